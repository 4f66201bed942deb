"""Weighted rows must give what repeated rows give."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_interval_sda  # noqa: F401
from pandas_interval_sda.errors import ColumnError, DataTypeError, InvalidValueError, LatentWarning, OptionError

pytestmark = pytest.mark.filterwarnings("ignore::pandas_interval_sda.errors.LatentWarning")
LEVELS = np.linspace(0, 1, 11)


def survey(seed=0, rows=300, groups=8):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "key": rng.integers(groups, size=rows),
            "x": np.where(rng.random(rows) < 0.1, np.nan, rng.gamma(2, size=rows)),
            "tied": rng.integers(12, size=rows),
            "w": rng.choice([0, 1, 1, 2, 3, 17], rows),
        }
    )
    return frame.assign(w=frame["w"] * ~frame["key"].isin([0, 3]))


def repeated(frame):
    return frame.iloc[np.repeat(np.arange(len(frame)), frame["w"])].drop(columns="w")


def assert_same_cells(found, expected):
    assert found.index.equals(expected.index)
    assert found.columns.equals(expected.columns)
    for part in ("lower", "upper", "count"):
        assert_frame_equal(getattr(found.sda, part), getattr(expected.sda, part), check_exact=True)
    for name in expected:
        for cell, other in zip(found[name].dropna()[:8], expected[name].dropna()[:8], strict=True):
            assert_allclose(cell.latent.ppf(LEVELS), other.latent.ppf(LEVELS), atol=1e-7)


@given(
    seed=st.integers(0, 1000),
    rows=st.sampled_from([12, 40, 300]),
    bounds=st.sampled_from(["minmax", (0.01, 0.99), (0.25, 0.6), (0.5, 0.5), (0, 0), (1, 1)]),
    interpolation=st.sampled_from(["linear", "inner"]),
    latent=st.sampled_from(["kde", "cell", "uniform", "triangular", "beta"]),
)
def test_whole_weights_equal_repeated_rows(seed, rows, bounds, interpolation, latent):
    frame, options = survey(seed, rows), {"interpolation": interpolation, "latent": latent}
    found = frame.groupby("key").sda.aggregate(bounds, weights="w", **options)
    assert_same_cells(found, repeated(frame).groupby("key").sda.aggregate(bounds, **options))


@pytest.mark.parametrize(("bounds", "latent"), [((0.01, 0.99), "kde"), ("minmax", "beta"), ((0.02, 1), "triangular")])
def test_whole_weights_equal_repeated_rows_in_large_groups(bounds, latent):
    frame = survey(rows=120_000, groups=30)
    # These groups' lowest rows are light, so that their tails must be far longer than they would be unweighted.
    frame.loc[frame["key"].isin([1, 2]) & (frame["x"] > 1.5), "w"] = 30
    found = frame.groupby("key").sda.aggregate(bounds, latent=latent, weights="w")
    assert_same_cells(found, repeated(frame).groupby("key").sda.aggregate(bounds, latent=latent))


@pytest.mark.parametrize(
    "group",
    [
        lambda rows: rows.groupby("key", sort=False),
        lambda rows: rows.groupby("key", as_index=False),
        lambda rows: rows.groupby(["key", rows["tied"] > 5], sort=False),
        lambda rows: rows.groupby(rows["key"].where(rows["key"] != 1), dropna=False)["x"],
        lambda rows: rows.astype({"key": pd.CategoricalDtype(range(9))}).groupby("key", observed=False)["x"],
        lambda rows: rows.astype({"key": pd.CategoricalDtype(range(9))}).groupby("key", observed=True)[["x"]],
        lambda rows: rows.resample("D"),
        lambda rows: rows.groupby(pd.Grouper(freq="D"))[["x"]],
        lambda rows: rows.assign(time=rows.index).set_axis(np.zeros(len(rows))).resample("D", on="time"),
        lambda rows: rows.groupby([rows["tied"] > 5, pd.Grouper(freq="D")])[["x"]],
        lambda rows: rows.groupby(rows["tied"] > 5)[["x"]].resample("D"),
    ],
)
def test_groups_are_labelled_as_if_rows_of_weight_zero_were_absent(group):
    frame = survey()
    frame.index = pd.to_datetime(frame["key"].to_numpy(), unit="D")
    found, expected = group(frame).sda.aggregate(weights="w"), group(repeated(frame)).sda.aggregate()
    (assert_frame_equal if expected.ndim == 2 else assert_series_equal)(found, expected, check_freq=False)
    assert found.equals(expected)


@pytest.mark.parametrize("labels", ["shuffled", "repeated", "all equal"])
@pytest.mark.parametrize(
    "group",
    [
        lambda rows: rows.groupby("key"),
        lambda rows: rows.resample("D", on="time"),
        lambda rows: rows.groupby(pd.Grouper(key="time", freq="D")),
        lambda rows: rows.groupby(["tied", pd.Grouper(key="time", freq="D")]),
    ],
)
def test_a_series_of_weights_equals_the_name_of_its_column(group, labels):
    frame = survey().assign(time=lambda rows: pd.to_datetime(rows["key"], unit="D"))
    frame.index = {"shuffled": frame.index, "repeated": frame.index // 2, "all equal": frame.index * 0}[labels]
    weights = frame["w"].sample(frac=1, random_state=0) if labels == "shuffled" else frame["w"]
    found = group(frame).sda.aggregate(latent="cell", weights=weights)
    assert found.equals(group(frame).sda.aggregate(latent="cell", weights="w"))
    assert "w" not in found


def test_selected_weights_are_summarized_too():
    assert list(survey().groupby("key")[["x", "w"]].sda.aggregate(latent="cell", weights="w")) == ["x", "w"]


@pytest.mark.parametrize("latent", ["kde", "cell", "beta"])
@pytest.mark.parametrize("rows", [300, 120_000])
def test_equal_shares_give_the_unweighted_distributions(latent, rows):
    frame = survey(rows=rows).drop(columns="w")
    found = frame.groupby("key").sda.aggregate(latent=latent, weights=pd.Series(0.1 / rows, frame.index))
    expected = frame.groupby("key").sda.aggregate(latent=latent)
    assert_allclose(found.sda.cov(), expected.sda.cov(), rtol=1e-7)
    assert_frame_equal(found.sda.upper, expected.sda.upper, check_exact=True)
    assert (found.sda.count == 1).all(axis=None)


def test_a_shared_latent_weighs_groups_by_their_weights_however_light():
    values = np.linspace(0, 1, 2001)
    frame = pd.DataFrame({"key": np.repeat([0, 1], 2001), "x": np.r_[values**2, values**0.5]})
    weights = pd.Series(np.repeat([0.9, 0.1], 2001))
    cell = frame.groupby("key")["x"].sda.aggregate("minmax", weights=weights).iloc[0]
    assert cell.latent.mean == pytest.approx(2 * (0.9 / 3 + 0.1 * 2 / 3) - 1, abs=0.01)


def test_fractional_weights_by_hand():
    frame = pd.DataFrame({"key": list("aaabbb"), "x": [0, 10, 20] * 2, "w": [1.5, 1, 2.25, 0.2, 0.3, 0.5]})
    cells = frame.groupby("key")["x"].sda.aggregate((0.2, 0.5), latent="uniform", weights="w")
    # In a, 0 holds from place 0 to 0.5, 10 at 1.5, and 20 from 2.5 to 3.75. In b the weights become 1, 1.5 and 2.5.
    assert_allclose([cells.sda.lower, cells.sda.upper], [[2.5, 8], [13.75, 15]])
    assert cells.sda.count.tolist() == [5, 1]


@given(st.lists(st.floats(1e-320, 1e15), min_size=1, max_size=30))
def test_minmax_gives_the_extremes_under_any_positive_weights(weights):
    values = pd.Series(np.sin(np.arange(len(weights))))
    cells = values.groupby(values > 0).sda.aggregate("minmax", latent="uniform", weights=pd.Series(weights))
    assert_array_equal([cells.sda.lower, cells.sda.upper], values.groupby(values > 0).agg(["min", "max"]).T)


def test_heavy_rows_at_the_bounds_count_as_ties():
    frame = pd.DataFrame({"x": np.arange(20.0), "w": [100] + [1] * 19})
    with pytest.warns(LatentWarning, match="tied at a bound"):
        frame.groupby(frame["x"] * 0).sda.aggregate("minmax", weights="w")


@pytest.mark.parametrize(("bad", "fault"), [(-1, "a negative"), (None, "a missing"), (np.inf, "an infinite")])
def test_a_bad_weight_is_refused_by_its_row(bad, fault):
    frame = pd.DataFrame({"key": 0, "x": [1, 2, 3], "w": pd.array([1, bad, 1], dtype="Float64")}, index=list("abc"))
    with pytest.raises(InvalidValueError, match=f"Column 'w' has {fault} weight in row 'b'"):
        frame.groupby("key").sda.aggregate(weights="w")


@pytest.mark.parametrize(
    ("weights", "error", "message"),
    [
        ("v", ColumnError, "weights='v' is not among the grouped columns, which are 'key', 'x', 'tied' and 'w'"),
        ([1] * 300, OptionError, "not a list"),
        (pd.Series(1, range(299)), InvalidValueError, "lacks row 299"),
        (pd.Series(1, [0] * 300), InvalidValueError, "repeats labels"),
        (pd.Series("2", range(300)), DataTypeError, "weights that are not numbers in rows 0, 1"),
        (pd.Series(1e308, range(300)), InvalidValueError, "Divide them by their mean"),
    ],
)
def test_what_is_no_weights_is_refused(weights, error, message):
    with pytest.raises(error, match=message):
        survey().groupby("key")["x"].sda.aggregate(weights=weights)


@pytest.mark.parametrize("rows", [0, 5])
def test_no_weight_at_all_gives_an_empty_frame(rows):
    found = survey(rows=rows).assign(w=0).groupby("key").sda.aggregate(weights="w")
    assert found.shape == (0, 2)
