"""What holds for every plot."""

import io
import pickle
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda

ONE_PANEL = {
    "intervals": lambda df, fit, **ax: df.sda.plot.intervals(df.columns[1], by="$k^$", **ax),
    "scatter": lambda df, fit, **ax: df.sda.plot.scatter(*df.columns[:2], by="$k^$", **ax),
    "latent": lambda df, fit, **ax: df.sda.plot.latent("$a_$", by="$k^$", **ax),
    "distances": lambda df, fit, **ax: fit.plot.distances(by=df["$k^$"], **ax),
    "distance_distance": lambda df, fit, **ax: fit.plot.distance_distance(mild=0.8, **ax),
    "correlation": lambda df, fit, **ax: fit.plot.correlation(**ax),
    "marked scatter": lambda df, fit, **ax: fit.plot.scatter(*df.columns[:2], **ax),
    "heatmap": lambda df, fit, **ax: fit.plot.explanation(**ax),
    "beeswarm": lambda df, fit, **ax: fit.plot.beeswarm(**ax),
    "new distances": lambda df, fit, **ax: fit.plot.distances(new=df[:8], by="$k^$", **ax),
    "bars": lambda df, fit, **ax: fit.plot.explanation(df.index[4], parts=True, **ax),
}
ALL = ONE_PANEL | {
    "pairs": lambda df, fit: df.sda.plot.pairs(by="$k^$"),
    "marked pairs": lambda df, fit: fit.plot.pairs(),
    "marked intervals": lambda df, fit: fit.plot.intervals(by=df["$k^$"]),
    "latents": lambda df, fit: df.sda.plot.latent(),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ALL)
def test_markup_stays_text_and_nothing_is_cut_off_or_changed(awkward, plt, monkeypatch, name):
    monkeypatch.setattr(plt, "show", pytest.fail)
    frame, settings = awkward[0].copy(), dict(plt.rcParams)
    figure = np.ravel(ALL[name](*awkward))[0].figure
    figure.draw_without_rendering()

    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.01
    assert not any(text.get_parse_math() for text in figure.findobj(plt.Text) if "$" in text.get_text())
    assert dict(plt.rcParams) == settings
    pd.testing.assert_frame_equal(awkward[0], frame)


@pytest.mark.parametrize("name", ONE_PANEL)
def test_given_axes_are_drawn_on_and_their_figure_is_left_alone(awkward, plt, name):
    figure, ax = plt.subplots(figsize=(5, 4))
    assert ONE_PANEL[name](*awkward, ax=ax) is ax
    assert ax.has_data()
    assert figure.get_size_inches().tolist() == [5, 4]
    assert plt.get_fignums() == [figure.number]


def test_a_class_that_starts_with_an_underscore_is_in_the_legend(awkward):
    texts = ONE_PANEL["scatter"](*awkward).get_legend().get_texts()
    assert [text.get_text() for text in texts] == ["$b^$", "_a", "no class"]


@pytest.mark.parametrize("name", ["distances", "distance_distance"])
def test_crowded_labels_stay_apart_and_inside_at_any_size(plt, name):
    data = sda.datasets.make_intervals(200, 2, contamination=0.1).rename(index="row number {}".format)
    ax = getattr(data.sda.imcd(cutoff="fdr").plot, name)(labels=True)
    shown = []
    for size, dpi in [((10, 7), 100), ((4.5, 2.5), 200)]:
        ax.figure.set(size_inches=size, dpi=dpi)
        ax.figure.draw_without_rendering()
        extents = [text.get_window_extent() for text in ax.texts if text.get_visible()]
        assert not any(first.overlaps(second) for first, second in combinations(extents, 2))
        assert all(ax.bbox.contains(*corner) for extent in extents for corner in extent.corners())
        assert ax.texts[0].get_visible()
        shown.append(len(extents))
    assert shown[0] >= 20 > shown[1]


def test_names_cover_no_point_and_no_leader_crosses_a_name(plt, monkeypatch):
    data = sda.datasets.make_intervals(400, 2, contamination=0.1).rename(index="row number {}".format)
    ax = data.sda.imcd(cutoff="fdr").plot.distances(labels=25)
    leaders, draw = [], plt.Line2D.draw

    def record(line, renderer):
        if line.figure is None and len(line.get_xydata()) == 2:
            leaders.append(line.get_path())
        draw(line, renderer)

    ax.figure.draw_without_rendering()
    ax.figure.set_layout_engine("none")
    monkeypatch.setattr(plt.Line2D, "draw", record)
    ax.figure.draw_without_rendering()
    names = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    points = ax.transData.transform(np.vstack([dots.get_offsets() for dots in ax.collections]))
    assert len(names) > 5 and len(leaders) > 5
    assert not any(name.padded(2).count_contains(points) for name in names)
    assert not any(leader.intersects_bbox(name, filled=False) for leader in leaders for name in names)


def test_names_cover_no_bar(boxes):
    ax = sda.datasets.make_intervals(300, 1, contamination=0.03).sda.imcd().plot.intervals()
    ax.figure.draw_without_rendering()
    bars = [ax.transData.transform(np.reshape(bar, (2, 2))) for layer in boxes(ax) for bar in layer]
    names = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert len(names) >= 3
    assert not any(name.overlaps(type(name)(bar)) for name in names for bar in bars)


@pytest.mark.parametrize("rows", [20, 200])
def test_a_columns_name_fits_its_panel_and_keeps_its_words_whole(rows):
    names = ["Accelerometer1RMS", "Volume Flow RateRMS", "WWWWWWWWWWWWWWWWWWWWW"]
    data = sda.datasets.make_intervals(rows, 3).iloc[:, :3].set_axis(names, axis=1)
    axes = data.sda.plot.intervals()
    axes[0].figure.draw_without_rendering()
    for ax, name in zip(axes, names, strict=True):
        label, side = (ax.xaxis.label, 0) if rows == 20 else (ax.yaxis.label, 1)
        assert label.get_text().split() == name.split()
        assert label.get_window_extent().size[side] < ax.bbox.size[side]
    assert data.sda.plot.pairs(names[:2])[0, 0].texts[0].get_text() == names[0]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("compressor_outlet_temperature_north", "compressor_outlet_\ntemperature_north"),
        ("a\x1b[31m\nb", "a\\x1b[31m\nb"),
    ],
)
def test_a_long_word_breaks_at_a_joint_and_control_characters_are_spelt_out(name, shown):
    assert pd.Series([(0, 1)], dtype="symbolic_interval", name=name).sda.plot().get_xlabel() == shown


def test_a_narrow_panel_names_only_as_many_rows_as_fit(plt):
    fit = sda.datasets.make_intervals(30, 2).rename(index=lambda row: f"{row} " + "long " * 10).sda.imcd()
    ax = fit.plot.distances(ax=plt.subplots(figsize=(3, 5))[1])
    ax.figure.draw_without_rendering()
    names = [name.get_window_extent() for name in ax.get_xticklabels()]
    assert len(names) > 3 and not any(first.overlaps(second) for first, second in combinations(names, 2))


def test_names_of_points_outside_a_zoom_are_hidden(fit):
    ax = fit.plot.distances()
    ax.set_xlim(0, 30)
    ax.figure.draw_without_rendering()
    assert [text.get_visible() for text in ax.texts] == [text.xy[0] <= 30 for text in ax.texts]


def test_a_figure_can_be_pickled_and_saved_as_vectors(fit, plt):
    figure = pickle.loads(pickle.dumps(fit.plot.distance_distance().figure))
    figure.savefig(io.BytesIO(), format="pdf", bbox_inches="tight")
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    assert f">{fit.outliers[0]}<" in svg.getvalue()


def test_matplotlib_is_imported_late_and_its_absence_names_the_extra():
    script = """
import sys, pytest, pandas_interval_sda as sda
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
data = sda.datasets.make_intervals(30, 2)
for plots in (data.sda.plot, data.sda.imcd().plot):
    for name in (name for name in dir(plots) if not name.startswith("_")):
        with pytest.raises(ImportError, match=r"pandas_interval_sda\\[plot\\]"):
            getattr(plots, name)(*(["x1", "x2"] if name == "scatter" else []))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
