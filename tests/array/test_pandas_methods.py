"""pandas' methods that an extension array does not get for free."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda.errors import DataTypeError

DTYPE = "symbolic_interval"


@pytest.fixture
def frame():
    columns = {"x": ["[0.126, 1.987] ~ beta(2, 5)", (2.5, 3.14159), None], "y": [(-0.004, 1e307), 1 / 3, (0, 1)]}
    return pd.DataFrame(columns, index=list("abc"), dtype=DTYPE).assign(n=[1.26, 2, 3])


@pytest.mark.parametrize("decimals", [2, {"x": 2, "y": 2, "n": 2}, pd.Series(2, ["n", "x", "y"])])
def test_round_rounds_the_bounds_and_keeps_the_latent(frame, decimals):
    before = frame.copy()
    result = frame.round(decimals)
    assert result.loc["a"].astype(str).tolist() == ["[0.13, 1.99] ~ beta(2, 5)", "[0, 1e+307]", "1.26"]
    assert result["x"].equals(frame["x"].round(2))
    assert result.loc["b", "x"] == round(frame.loc["b", "x"], 2)
    assert frame.equals(before)


def test_round_keeps_other_columns_and_repeated_labels(frame):
    assert frame.round({"n": 0, "y": 0})["x"].equals(frame["x"])
    repeated = frame[["x", "x"]].set_axis([0, 0, 0])
    assert np.round(repeated).iloc[1].astype(str).tolist() == ["[2, 3]"] * 2
    assert str(repeated.iloc[:, 0].round(-1).iloc[1]) == "[0, 0]"


def test_wrapped_methods_can_still_be_sent_to_another_process():
    for method in (pd.DataFrame.round, pd.Series.to_latex):
        assert pickle.loads(pickle.dumps(method)) is method


def test_number_formats_apply_to_the_bounds(frame):
    pytest.importorskip("jinja2")
    frame = frame.iloc[1:]
    assert "[2.50, 3.14]" in frame.style.format("{:.2f}").to_html()
    assert "[0.333333, 0.333333] &" in frame.to_latex()
    assert "[2.5, 3.1] & [0.3, 0.3] & 2.0 " in frame.to_latex(float_format="%.1f")
    assert "c & - " in frame["x"].to_latex(float_format="{:.1f}".format, na_rep="-")
    assert "b & 2.5 & [0.3333" in frame.to_latex(formatters={"x": lambda cell: cell.lower}, na_rep="-")
    assert f"{frame.iloc[1, 1]:>8}|{frame.iloc[1, 1]:.0%}" == "  [0, 1]|[0%, 100%]"


def test_the_largest_and_smallest_cells_are_found(frame):
    assert frame.idxmax().tolist() == ["b", "a", "c"]
    assert frame.idxmin().tolist() == ["a", "b", "a"]
    assert frame.groupby([0, 1, 1])[["x", "y"]].idxmax().to_numpy().tolist() == [["a", "a"], ["b", "c"]]
    assert frame[["x", "y"]].dropna().idxmax(axis=1).tolist() == ["y", "x"]
    assert frame["y"].quantile(0.5, interpolation="lower") == frame.loc["c", "y"]


@pytest.mark.parametrize(
    "call",
    [
        pd.DataFrame.corr,
        pd.DataFrame.cov,
        pd.DataFrame.quantile,
        pd.DataFrame.cumsum,
        lambda frame: frame["x"].corr(frame["n"]),
        lambda frame: frame["x"].quantile([0.1, 0.9]),
        lambda frame: frame.to_numpy(float),
        lambda frame: frame**2,
        lambda frame: 1 / frame,
    ],
)
def test_what_has_no_meaning_points_to_the_accessor(frame, call):
    with pytest.raises(DataTypeError, match=r"\.sda\."):
        call(frame)


@pytest.mark.parametrize("backend", ["pyarrow", "numpy_nullable"])
@pytest.mark.parametrize("rows", [slice(None), slice(2, 3), slice(0)])
def test_convert_dtypes_leaves_intervals_as_they_are(frame, backend, rows):
    assert frame[rows].convert_dtypes(dtype_backend=backend)[["x", "y"]].equals(frame[rows][["x", "y"]])
