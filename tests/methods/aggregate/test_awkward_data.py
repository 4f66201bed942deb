"""Bounds, counts and warnings on awkward raw data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pandas_interval_sda.errors import DataTypeError, DataWarning, LatentWarning


def by_group(*groups):
    values = pd.Series(np.concatenate(groups), name="x")
    return values.groupby(np.repeat(np.arange(len(groups)), list(map(len, groups))))


def test_minmax_bounds_are_the_very_values():
    result = by_group([0.7, 0.1], [1.25, 9.97e36]).sda.aggregate("minmax", latent="uniform")
    assert result.sda.to_bounds().to_numpy().tolist() == [[0.1, 0.7], [1.25, 9.97e36]]


@pytest.mark.parametrize("latent", ["kde", "cell", "uniform"])
def test_a_cell_counts_its_finite_values(latent):
    with pytest.warns(DataWarning, match="infinite"):
        result = by_group([1, 2, 3, 9], [5, np.nan, np.inf], [np.nan]).sda.aggregate(latent=latent)
    assert (result[0].count, result[1].count, result[2] is pd.NA) == (4, 1, True)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_value_beyond_a_bound_lies_on_it(sign):
    rain = sign * np.array([0] * 21 + [0.02, 0.07, 1.21])
    cell = by_group(rain).sda.aggregate(latent="cell")[0]
    assert_allclose(cell.latent.ppf([0, 1]), [-1, 1])
    clipped = rain.clip(*np.quantile(rain, [0.01, 0.99]))
    expected = np.quantile(clipped, np.linspace(0, 1, 20_001)).mean()
    assert cell.center + cell.latent.mean * cell.range / 2 == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("latent", ["kde", "triangular", "beta"])
@pytest.mark.parametrize("options", [{}, {"bounds": "minmax"}, {"interpolation": "inner"}])
def test_values_tied_at_a_bound_are_reported_with_the_remedy(latent, options):
    rng = np.random.default_rng(0)
    raw = pd.DataFrame({"day": np.repeat(range(20), 24), "temp": rng.normal(size=480)})
    raw["rain"] = rng.exponential(size=480) * (rng.random(480) < 0.2)
    with pytest.warns(LatentWarning, match=r"column 'rain' are tied.*latent=\{'rain': 'cell'\}"):
        raw.groupby("day").sda.aggregate(latent=latent, **options)
    raw.groupby("day").sda.aggregate(latent={"rain": "cell"}, **options)


@pytest.mark.parametrize(
    ("size", "options"), [(3, {"bounds": "minmax"}), (5, {"interpolation": "inner"}), (50, {"bounds": (0.4, 0.6)})]
)
def test_small_groups_and_narrow_quantiles_are_not_taken_for_ties(size, options):
    assert by_group(*np.random.default_rng(0).normal(size=(30, size))).sda.aggregate(**options).notna().all()


@pytest.mark.parametrize("dtype", [object, "string"])
@pytest.mark.parametrize("text", ["1,500", "1,5", "-1.234,5", "1 500", "12,34,567.5", "1'500"])
def test_numbers_with_separators_are_not_left_out_silently(text, dtype):
    raw = pd.DataFrame({"x": [1, 2], "price": text, "name": ["a, b", "1,2,3"]}).astype({"price": dtype})
    with pytest.warns(DataWarning, match="left out: column 'price'.*thousands="):
        raw.groupby([0, 0]).sda.aggregate(latent="uniform")


@pytest.mark.parametrize("dtype", ["m8[ns]", object])
@pytest.mark.parametrize("select", [lambda grouped: grouped, lambda grouped: grouped["wait"]])
def test_durations_are_to_be_converted_to_seconds(select, dtype):
    raw = pd.DataFrame({"wait": pd.to_timedelta(["1s", None]).astype(dtype)})
    with pytest.raises(DataTypeError, match="total_seconds") as error:
        select(raw.groupby([0, 0])).sda.aggregate()
    assert "to_numeric" not in str(error.value)


@pytest.mark.parametrize("options", [{}, {"closed": "right", "label": "right"}, {"offset": "5h"}])
@pytest.mark.parametrize("columns", [None, "x", ["x"]])
@pytest.mark.parametrize("on", ["time", None])
def test_resampling_within_groups_is_grouping_by_keys_and_bins(on, columns, options):
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024-03-01") + pd.to_timedelta(rng.integers(0, 100, 60), unit="h")
    raw = pd.DataFrame({"site": rng.integers(2, size=60), "time": times, "x": rng.normal(size=60), "note": "a"})
    raw = raw if on else raw.set_index("time")
    resampled = raw.groupby("site").resample("D", on=on, **options)
    # pandas adds the column of times to a list that it is given.
    resampled = resampled if columns is None else resampled[columns[:]]
    result = resampled.sda.aggregate("minmax", latent="uniform")
    expected = raw.groupby(["site", pd.Grouper(key=on, freq="D", **options)])["x"].agg(["min", "max"])
    assert result.ndim == (1 if columns == "x" else 2)
    pd.testing.assert_index_equal(result.index, expected.index)
    assert_array_equal(result.sda.to_bounds(), expected)


def test_a_series_is_resampled_within_levels_of_its_index():
    index = pd.MultiIndex.from_product([["b", "a"], pd.date_range("2024-03-01", periods=4, freq="12h")])
    values = pd.Series(np.arange(8.0), index.set_names(["site", "time"]))
    result = values.groupby(level="site").resample("D", level="time").sda.aggregate("minmax", latent="uniform")
    assert result.astype(str).tolist() == ["[4, 5]", "[6, 7]", "[0, 1]", "[2, 3]"]
