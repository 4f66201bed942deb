"""The text and HTML that a notebook shows."""

from xml.etree import ElementTree

import pandas as pd

import pandas_interval_sda as sda


def table(fit):
    return [[cell.text for cell in line] for line in ElementTree.fromstring(fit._repr_html_()).iter("tr")]


def test_the_html_lists_the_outliers_with_distances_and_drivers(fit):
    header, *lines = table(fit)
    assert header == ["row", "d²", "driven by"]
    assert [line[0] for line in lines] == fit.outliers.tolist()
    assert lines[0][1:] == [f"{fit.squared_distances.max():.2f}", "x1"]
    assert "farness at 0.9" in fit._repr_html_()


def test_markup_stays_text_in_html(awkward):
    frame, fit = awkward
    assert ["<b>", "∞", "<i>"] in table(fit)
    assert "1 incomplete row left out" in repr(fit)
    assert "<b>" not in frame._repr_html_()


def test_a_long_list_of_outliers_is_cut_and_counted():
    fit = sda.datasets.make_intervals(500, 2, contamination=0.1).sda.imcd(cutoff="fdr")
    assert len(table(fit)) == 11
    for view in (repr(fit), fit._repr_html_()):
        assert f"{len(fit.outliers) - 10} more" in view


def test_a_fit_without_outliers_has_no_table():
    fit = sda.datasets.make_intervals(100, 2).sda.imcd(cutoff="fdr", level=1e-6)
    assert table(fit) == []
    assert repr(fit).startswith("IMCDResult: 0 outliers among 100 rows")


def test_a_frames_html_follows_the_display_precision():
    frame = pd.DataFrame({"a": [(1 / 3, 2 / 3)]}, dtype="symbolic_interval")
    with pd.option_context("display.precision", 2):
        assert "<td>[0.33, 0.67]</td>" in frame._repr_html_()
