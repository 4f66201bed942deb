"""Each aspect's picture, and that a picture's band is the one in its sentence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_interval_sda.errors import ColumnError

FAULTS = {
    3: ("size", "few rows"),
    8: ("c", "is missing"),
    13: ("kind", "is 'unknown'"),
    18: ("c", "is 0"),
    23: ("c", "is constant"),
    28: ("a", "no longer follows b"),
    33: ("c", "looks rounded"),
    38: ("c", "varies widely"),
    43: ("c", "is high"),
    48: ("c", "has a high value"),
}


def faulty_rows():
    """80 groups of 100 rows, with the `FAULTS`."""
    rng, group = np.random.default_rng(0), np.repeat(np.arange(80), 100)
    a, c, early = rng.normal(size=8000), rng.normal(50, 2, 8000), np.arange(8000) % 100 < 50
    rows = pd.DataFrame({"group": group, "a": a, "b": a + rng.normal(0, 0.1, 8000), "c": c})
    rows["kind"] = np.where((group == 13) & early, "unknown", rng.choice(["x", "y", "z"], 8000))
    rows.loc[group == 28, "b"] = rng.normal(size=100)
    changes = {8: np.where(early, np.nan, c), 18: np.where(early, 0, c), 23: 50.5, 33: 3 * np.round(c / 3)}
    for faulty, values in (changes | {38: 4 * c - 150, 43: c + 5}).items():
        rows["c"] = np.where(group == faulty, values, rows["c"])
    rows.loc[4800, "c"] = 200
    return rows[(group != 3) | (np.arange(8000) % 100 < 20)]


@pytest.fixture(scope="module")
def rows():
    return faulty_rows()


@pytest.fixture(scope="module")
def found(rows):
    return rows.groupby("group").sda.detect()


def histogram_band(ax):
    """Read the ends of the band, and the group's own number."""
    band = ax.patches[-1]
    ends = ax.transData.inverted().transform(band.get_transform().transform(band.get_path().vertices))[:, 0]
    return ends.min(), ends.max(), ax.lines[0].get_xdata()[0]


def heights(band):
    y = band.get_paths()[0].vertices[:, 1]
    return np.array([y.min(), y.max()])


def first_reason(found, label, new=None):
    return found.reasons(new, groups=[label]).iloc[0][["typical_low", "typical_high", "observed"]].to_numpy(float)


@pytest.mark.parametrize("label", FAULTS)
def test_each_fault_leads_its_groups_picture(found, label):
    assert found.plot.group(label)[0].get_title() == "\n".join(FAULTS[label])


@pytest.mark.parametrize(("label", "seen", "scale"), [(3, 20, 1), (8, 50, 100), (13, 50, 100), (18, 50, 100)])
def test_a_size_or_a_share_is_drawn_in_the_band_of_its_sentence(found, label, seen, scale):
    drawn = histogram_band(found.plot.group(label, FAULTS[label][0]))
    assert_allclose(drawn, scale * first_reason(found, label), atol=1e-9)
    assert drawn[2] == pytest.approx(seen)


def test_a_correlation_is_that_of_the_groups_rows(rows, found):
    own = rows[rows["group"] == 28]
    low, _, seen = histogram_band(found.plot.group(28, "a"))
    assert seen == pytest.approx(own["a"].corr(own["b"])) and low > 0.9


def test_a_mean_and_a_spread_have_the_bands_of_their_sentences(rows, found):
    assert_allclose(heights(found.plot.group(43, "c").collections[1]), first_reason(found, 43)[:2])
    mean = rows.loc[rows["group"] == 38, "c"].mean()
    assert_allclose(heights(found.plot.group(38, "c").collections[3]) - mean, first_reason(found, 38)[:2])


def test_a_new_group_with_no_value_shows_its_gaps(rows, found):
    new = rows[rows["group"] == 0].assign(a=np.nan, b=np.nan, c=np.nan, kind=None)
    assert histogram_band(found.plot.group(0, new=new)[0])[2] == 100


def test_a_table_of_text_has_pictures_of_its_groups_but_no_funnel(rows):
    found = rows.groupby("group")[["kind"]].sda.detect()
    assert histogram_band(found.plot.group(13))[2] == pytest.approx(50)
    for draw in (found.plot.funnel, found.plot.intervals):
        with pytest.raises(ColumnError, match="only text"):
            draw()


def test_without_a_joint_model_the_funnel_still_has_its_band(rows):
    low, high = rows.groupby("group").sda.detect(ignore="relation").plot.funnel("c").lines[:2]
    # The mean of 100 values with a deviation of 2 has a standard error of 0.2.
    assert_allclose([low.get_ydata()[-1], high.get_ydata()[-1]], [49.6, 50.4], atol=0.35)


def test_under_adjust_for_the_bands_follow_the_context():
    rng, group = np.random.default_rng(0), np.repeat(np.arange(130), 30)
    load = 10 + group + rng.normal(size=len(group))
    rows = pd.DataFrame({"load": load, "heat": 2 * load + rng.normal(size=len(group)) + 9 * (group == 20)}, group)
    found = rows.groupby(level=0).sda.detect(adjust_for="load")
    funnel = found.plot.funnel("heat")
    assert funnel.get_ylabel() == "mean heat, adjusted for load"
    assert np.ptp(funnel.get_ylim()) < 20 and funnel.texts[0].get_text().startswith("20")
    quantiles, mean = found.plot.group(20).collections[:2]
    assert_allclose(heights(mean), first_reason(found, 20)[:2])
    assert_allclose(heights(quantiles), [54, 66], atol=3)
    [band] = found.plot.intervals().collections[-1].get_paths()
    assert band.contains_points([(10, 40), (100, 220), (10, 220), (100, 40)]).tolist() == [True, True, False, False]


@pytest.mark.filterwarnings("ignore:.*of the new groups")
def test_a_fit_with_the_joint_check_alone_has_every_picture():
    stored = pd.read_pickle(Path(__file__).parents[1] / "stored" / "detection-answers-v1.pickle")
    found = stored["resampler"][0]
    reason = found.reasons(groups=[label := found.scores.idxmax()]).iloc[0]
    assert found.plot.group(label)[0].get_title().startswith(reason["column"])
    assert np.isfinite(found.plot.funnel("a").lines[0].get_ydata()).all()
    assert np.isfinite(heights(found.plot.timeline("a").collections[0])).all()
    assert found.plot.timeline("size").get_ylabel() == "rows"


@pytest.mark.parametrize(("wild", "step"), [(-60, 0), (60, 8)])
def test_the_band_of_a_wild_value_lies_at_its_end_of_the_curve(wild, step):
    rows = pd.DataFrame({"group": np.arange(60).repeat(200), "x": np.random.default_rng(0).normal(size=12_000)})
    rows.loc[0, "x"] = wild
    found = rows.groupby("group").sda.detect()
    reason = found.reasons().loc[[0]].iloc[0]
    corners = found.plot.group(0).collections[0].get_paths()[0].vertices
    assert reason["observed"] == wild
    assert np.unique(corners[corners[:, 0] == step, 1]) == pytest.approx(
        [reason["typical_low"], reason["typical_high"]]
    )
