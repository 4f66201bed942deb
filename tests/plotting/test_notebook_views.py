"""The text and HTML that a notebook shows."""

from xml.etree import ElementTree

import pandas as pd

import pandas_interval_sda as sda


def table(fit):
    lines = ElementTree.fromstring(fit._repr_html_()).iter("tr")
    return [[list(cell.itertext()) for cell in line] for line in lines]


def test_both_views_lead_with_the_outliers_and_their_reasons(fit):
    lines, texts = table(fit), fit.reasons()["text"]
    assert [label for [label], *_ in lines] == fit.outliers.tolist()
    assert [text for _, reasons, _ in lines for text in reasons] == texts.tolist()
    assert repr(fit).splitlines()[2].strip() == texts.iloc[0]
    assert "farness at 0.9" in fit._repr_html_()


def test_markup_stays_text_in_html(awkward):
    frame, fit = awkward
    assert [["<b>"], ["<i> is high: 6, where 0 is typical"], ["d² ∞"]] in table(fit)
    assert "1 incomplete row left out. Missing cells: 1 in '$a_$'" in repr(fit)
    assert "<b>" not in frame._repr_html_()


def test_a_long_list_of_outliers_is_cut_and_counted():
    fit = sda.datasets.make_intervals(500, 2, contamination=0.1).sda.imcd(cutoff="fdr")
    assert len(table(fit)) == 10
    for view in (repr(fit), fit._repr_html_()):
        assert f"{len(fit.outliers) - 10} more" in view


def test_a_fit_without_outliers_shows_the_farthest_rows_as_not_flagged():
    fit = sda.datasets.make_intervals(100, 2).sda.imcd(cutoff="fdr", level=1e-6)
    assert [int(label) for [label], *_ in table(fit)] == fit.squared_distances.nlargest(3).index.tolist()
    assert repr(fit).startswith("IMCDResult: 0 outliers among 100 rows")
    assert repr(fit).count("not flagged") == fit._repr_html_().count("not flagged") == 3


def test_the_numeric_columns_that_were_passed_over_are_named(data):
    fit = data.assign(staff=4, city="Oslo").sda.imcd()
    for view in (repr(fit), fit._repr_html_()):
        assert "staff" in view
        assert "city" not in view


def test_a_frames_html_follows_the_display_precision():
    frame = pd.DataFrame({"a": [(1 / 3, 2 / 3)]}, dtype="symbolic_interval")
    with pd.option_context("display.precision", 2):
        assert "<td>[0.33, 0.67]</td>" in frame._repr_html_()


def test_days_in_a_time_zone_are_written_as_days_and_hours_keep_their_offset(data):
    for step, label in [("D", "  2024-12-25 ("), ("h", "  2024-10-29 10:00:00+01:00 (")]:
        times = pd.date_range("2024-10-27", periods=60, freq=step, tz="Europe/Oslo")
        assert label in repr(data.set_axis(times).sda.imcd())
