import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pandas_interval_sda as sda
from pandas_interval_sda.errors import ColumnError, DataTypeError, DataWarning, LatentWarning, OptionError
from pandas_interval_sda.latent import KDE, Beta, Triangular, Uniform
from tests.helpers import LEVELS, quantiles, seeds

# pandas 2 announces changes of its own defaults.
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
levels = st.lists(st.floats(0, 1), min_size=2, max_size=2).map(sorted).map(tuple)


def microdata(seed=0, n=400):
    """Groups of very uneven size, with ties and missing values."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"g": rng.zipf(1.4, n) % 40, "x": rng.gamma(2, size=n), "y": rng.integers(6, size=n) / 10})
    return frame.assign(x=frame["x"].mask(rng.random(n) < 0.1))


def scaled_inside(frame, name, bounds=(0.01, 0.99)):
    lower, upper = (frame.groupby("g")[name].transform("quantile", level) for level in bounds)
    return ((frame[name] - lower) / (upper - lower) * 2 - 1)[(frame[name] > lower) & (frame[name] < upper)]


@given(seeds, levels)
def test_linear_bounds_are_pandas_quantiles(seed, bounds):
    grouped = microdata(seed).groupby("g")
    result = grouped.sda.aggregate(bounds, latent="uniform")
    assert_allclose(result.sda.lower, grouped.quantile(bounds[0]), atol=1e-14)
    assert_allclose(result.sda.upper, grouped.quantile(bounds[1]), atol=1e-14)


@given(seeds, levels)
def test_inner_bounds_are_observed_values(seed, bounds):
    grouped = microdata(seed).groupby("g")["x"]
    result = grouped.sda.aggregate(bounds, interpolation="inner", latent="uniform")
    lower, upper = map(grouped.quantile, bounds)
    for key, values in grouped:
        within = values[values.between(lower[key], upper[key])]
        within = within if len(within) else values
        assert_allclose([result.sda.lower[key], result.sda.upper[key]], [within.min(), within.max()], atol=1e-14)


def test_large_inputs_give_the_same_bounds_on_threads():
    frame = microdata(n=250_000)
    result = frame.groupby("g").sda.aggregate()
    assert_allclose(result.sda.upper, frame.groupby("g").quantile(0.99), atol=1e-14)
    assert_allclose(result.iloc[0, 0].latent.ppf(LEVELS), KDE(scaled_inside(frame, "x")).ppf(LEVELS), atol=1e-4)


def test_fitted_latents_come_from_the_values_strictly_inside():
    frame = microdata(n=3000)
    inside = scaled_inside(frame, "x")

    def fitted(latent):
        return frame.groupby("g").sda.aggregate(latent={"x": latent}).iloc[1, 0].latent

    assert_allclose(fitted("kde").ppf(LEVELS), KDE(inside).ppf(LEVELS), atol=1e-4)
    assert fitted("triangular").mode == pytest.approx(max(3 * inside.mean(), -1))
    assert_allclose([fitted("beta").a, fitted("beta").b], stats.beta.fit(inside, floc=-1, fscale=2)[:2], rtol=1e-6)
    assert (fitted("uniform"), fitted(Beta(2, 5))) == (Uniform(), Beta(2, 5))
    assert frame.groupby("g")["y"].sda.aggregate("minmax", latent="triangular").iloc[1].latent.mode == pytest.approx(
        3 * scaled_inside(frame, "y", (0, 1)).mean()
    )


def test_each_cell_holds_its_groups_own_quantiles_in_600_bytes():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"g": np.repeat(np.arange(30), 500), "x": rng.lognormal(size=15_000)})
    result = frame.groupby("g")["x"].sda.aggregate(latent="cell")
    assert result.array.nbytes <= 600 * 30
    for key, values in frame.groupby("g")["x"]:
        within = values.clip(*values.quantile([0.01, 0.99]))
        assert_allclose(quantiles(result[key], [0, 1]), [within.min(), within.max()])
        assert np.abs(quantiles(result[key]) - np.quantile(within, LEVELS)).mean() < 0.02 * within.std()


@pytest.mark.parametrize("latent", ["kde", "cell", "triangular"])
def test_constant_and_single_groups_get_zero_range_cells(latent):
    frame = pd.DataFrame({"g": list("aaabccc"), "x": [4, 4, 4, 7, 1, 2, 6]})
    result = frame.groupby("g").sda.aggregate("minmax", latent=latent)
    assert_array_equal(result.sda.to_bounds(), [[4, 4], [7, 7], [1, 6]])
    assert np.isfinite(result.sda.var()).all()


def test_a_group_missing_in_one_column_keeps_its_other_cells():
    frame = microdata()
    frame.loc[frame["g"] == 1, "x"] = np.nan
    assert frame.groupby("g").sda.aggregate().loc[1].isna().tolist() == [True, False]


@pytest.mark.parametrize("latent", ["kde", "cell", "triangular", "beta"])
def test_with_no_value_inside_the_latent_is_uniform_with_one_warning(latent):
    frame = pd.DataFrame({"g": list("aab"), "x": [1, 2, 3], "y": [4, 9, 5]})
    with pytest.warns(LatentWarning, match="columns 'x' and 'y'") as caught:
        result = frame.groupby("g").sda.aggregate(latent=latent)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert {cell.latent for cell in result.to_numpy().ravel()} == {Uniform()}


def test_a_missing_key_is_dropped_or_is_a_group():
    frame = microdata()
    extended = pd.concat([frame, pd.DataFrame({"g": [np.nan], "x": [99.0], "y": [99.0]})])
    assert extended.groupby("g").sda.aggregate().equals(frame.astype({"g": float}).groupby("g").sda.aggregate())
    assert extended.groupby("g", dropna=False).sda.aggregate().iloc[-1, 0].center == 99


@pytest.fixture(scope="module")
def keyed():
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "kind": pd.Categorical(rng.choice(["b", "a", None], 60), categories=["c", "b", "unused", "a"]),
            "size": rng.choice([3, 1, np.nan], 60),
            "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.choice([0, 1, 5, 5.5], 60), "D"),
            "x": rng.normal(size=60),
        }
    )


def assert_labelled_as_min(grouped):
    result, expected = grouped.sda.aggregate("minmax", latent="uniform"), grouped.min()
    if expected.ndim == 1:
        pd.testing.assert_series_equal(result.sda.lower, expected)
    else:
        pd.testing.assert_frame_equal(result.assign(x=result["x"].sda.lower), expected)


KEYS = {
    "categories": lambda: "kind",
    "floats": lambda: "size",
    "several": lambda: ["size", "kind"],
    "bins": lambda: pd.Grouper(key="time", freq="D"),
    "bins and categories": lambda: ["kind", pd.Grouper(key="time", freq="D")],
    "array": lambda: np.arange(60) % 7,
}


@pytest.mark.parametrize("keys", KEYS)
def test_labels_are_those_of_min(keyed, keys):
    for flags in itertools.product([True, False], repeat=4):
        options = dict(zip(["sort", "observed", "as_index", "dropna"], flags, strict=True))
        assert_labelled_as_min(keyed.groupby(KEYS[keys](), **options)[["x"]])
        assert_labelled_as_min(keyed.groupby(KEYS[keys](), **options)["x"])


def test_resamplers_are_labelled_as_min(keyed):
    timed = keyed.set_index("time")
    gappy = keyed.assign(time=keyed["time"].mask(keyed.index % 9 == 0))
    assert_labelled_as_min(timed[["x"]].resample("D"))
    assert_labelled_as_min(timed["x"].resample("2D", label="right"))
    assert_labelled_as_min(timed.resample("D")["x"])
    assert_labelled_as_min(timed.resample("D")[["x"]])
    assert_labelled_as_min(timed[["x"]].tz_localize("Europe/Lisbon").resample("12h"))
    assert_labelled_as_min(timed[["x"]].to_period("h").resample("D"))
    assert_labelled_as_min(gappy[["time", "x"]].resample("D", on="time"))
    assert timed[["x"]].iloc[:0].resample("D").sda.aggregate().shape == (0, 1)
    with pytest.raises(DataTypeError, match="'kind'"):
        timed.resample("D")[["kind", "x"]].sda.aggregate()


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "float32", "int64[pyarrow]", "double[pyarrow]", "Sparse[float]"])
def test_any_numeric_dtype_gives_the_result_of_float64(dtype):
    frame = microdata().assign(x=lambda frame: (frame["x"] * 100).round())
    assert frame.astype({"x": dtype}).groupby("g").sda.aggregate().equals(frame.groupby("g").sda.aggregate())


def test_na_and_nan_are_both_missing():
    mixed = pd.arrays.FloatingArray(np.array([1, np.nan, 2, 9, 6]), np.array([False, False, False, True, False]))
    cell = pd.Series(mixed).groupby([0] * 5).sda.aggregate("minmax")[0]
    assert (cell.lower, cell.upper) == (1, 6)


def test_infinite_values_are_missing_and_counted():
    frame = microdata()
    infinite = frame.assign(y=frame["y"].mask(frame.index < 2, np.inf).mask(frame.index == 2, -np.inf))
    before = infinite.copy()
    with pytest.warns(DataWarning, match="3 infinite values in column 'y'"):
        result = infinite.groupby("g").sda.aggregate()
    assert result.equals(frame.assign(y=frame["y"].mask(frame.index < 3)).groupby("g").sda.aggregate())
    assert infinite.equals(before)


@pytest.mark.parametrize("value", [True, pd.Timestamp("2020"), pd.Timedelta("1h"), "text", 1j])
def test_other_columns_are_left_out_unless_selected(value):
    grouped = microdata().assign(other=value).groupby("g")
    assert grouped.sda.aggregate().columns.tolist() == ["x", "y"]
    for selection in (["x", "other"], "other"):
        with pytest.raises(DataTypeError, match="'other'"):
            grouped[selection].sda.aggregate()


def test_numbers_stored_as_text_are_named():
    with pytest.warns(DataWarning, match="column 'y'"):
        assert microdata().astype({"y": str}).groupby("g").sda.aggregate().columns.tolist() == ["x"]


@pytest.mark.parametrize("frame", [microdata().iloc[:0], pd.DataFrame(columns=["g", "x", "y"])])
def test_an_empty_frame_gives_an_empty_interval_frame(frame):
    with warnings.catch_warnings():
        warnings.simplefilter("error", sda.errors.SDAWarning)
        result = frame.groupby("g").sda.aggregate()
    assert (len(result), result.dtypes.tolist()) == (0, ["symbolic_interval"] * 2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"bounds": (1, 99)}, OptionError, "from 0 to 1"),
        ({"bounds": "range"}, OptionError, "'minmax'"),
        ({"interpolation": "nearest"}, OptionError, "'linear' or 'inner'"),
        ({"latent": "kernel"}, OptionError, "'kde', 'cell'"),
        ({"latent": Triangular}, OptionError, "a distribution"),
        ({"latent": {"z": "kde"}}, ColumnError, "column 'z'"),
    ],
)
def test_bad_options_list_what_is_valid(options, error, message):
    with pytest.raises(error, match=message):
        microdata().groupby("g").sda.aggregate(**options)
