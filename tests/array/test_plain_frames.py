"""A frame without interval columns behaves as if the package were not imported."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda

PLAIN = pd.DataFrame({"x": [1.25, 2.5], "when": pd.to_datetime(["2020-01-01", "2020-01-02"])})
CALLS = {
    "array of formatters": ("to_latex", lambda method, _: method(formatters=np.array([str, str]))),
    "positional argument": ("to_latex", lambda method, _: method(None, ["x"])),
    "positional engine": ("to_parquet", lambda method, path: method(path, "pyarrow")),
    "deprecated engine": ("to_parquet", lambda method, path: method(path, engine="auto")),
    "dates": ("round", lambda method, _: method(1).to_dict()),
    "wrong decimals": ("round", lambda method, _: method("one")),
    "wrong argument": ("round", lambda method, _: method(digits=1)),
}


def outcome(call, method, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call(method, path)
        except Exception as error:
            result = repr(error)
    return result, [(str(warning.message), warning.filename, warning.lineno) for warning in caught]


@pytest.mark.parametrize("case", CALLS)
def test_results_errors_and_warnings_are_pandas_own(case, tmp_path):
    name, call = CALLS[case]
    own = getattr(pd.DataFrame, name).__wrapped__.__get__(PLAIN)
    assert outcome(call, getattr(PLAIN, name), tmp_path / "a") == outcome(call, own, tmp_path / "a")


@pytest.mark.parametrize(("data", "name"), [(PLAIN, "to_parquet"), (PLAIN["x"], "round"), (PLAIN["x"], "to_latex")])
def test_no_code_of_ours_runs(data, name):
    assert getattr(data, name).__code__.co_filename.startswith(inspect.getfile(pd).removesuffix("__init__.py"))


def test_a_method_called_through_its_class_still_knows_intervals():
    column = pd.Series(sda.SymbolicInterval.from_bounds([1.26], [2.51]))
    assert pd.Series.round(column, 1).array.lower.tolist() == [1.3]


def test_an_array_of_formatters_works_beside_intervals():
    pytest.importorskip("jinja2")
    frame = pd.DataFrame({"x": sda.SymbolicInterval.from_bounds([1], [2]), "y": [3]})
    assert "[1, 2]" in frame.to_latex(formatters=np.array([str, str]))
