"""Each private name of another library that the package leans on is still there, and means the same.

docs/architecture.md lists them. Those of Dask and scikit-learn are tested in their own folders.
"""

import inspect
import warnings

import pandas as pd
import pytest
from pandas.api.extensions import ExtensionArray

import pandas_interval_sda as sda
from pandas_interval_sda._threads import ignoring

ROWS = pd.DataFrame(
    {"key": [7, 5, 7], "when": pd.to_datetime(["2024-01-03", "2024-01-01", "2024-01-02"]), "x": [1.0, 2.0, 3.0]}
)
PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))


def grouped():
    return ROWS.groupby("key")


def resampled():
    return ROWS.resample("D", on="when")


def group_numbers(grouper):
    return grouper.ids if PANDAS >= (3, 0) else grouper.group_info[0]


# For each name, a use of it and the result.
PANDAS_NAMES = {
    "_mgr.blocks": (lambda: [block.dtype for block in ROWS["x"]._mgr.blocks], [float]),
    "_constructor": (lambda: [ROWS["x"]._constructor], [pd.Series]),
    "_grouper.ids": (lambda: group_numbers(grouped()._grouper), [1, 0, 1]),
    "_grouper.result_index": (lambda: grouped()._grouper.result_index, [5, 7]),
    "_grouper.groupings.name": (lambda: [key.name for key in grouped()._grouper.groupings], ["key"]),
    "_grouper.groupings.grouping_vector": (lambda: grouped()._grouper.groupings[0].grouping_vector, [7, 5, 7]),
    "_grouper.groupings.obj": (lambda: grouped()["x"]._grouper.groupings[0].obj, ["key", "when", "x"]),
    "_obj_with_exclusions": (lambda: grouped()._obj_with_exclusions, ["when", "x"]),
    "_selection": (lambda: [grouped()._selection, grouped()[["x"]]._selection], [None, ["x"]]),
    "_wrap_aggregated_output": (lambda: grouped()._wrap_aggregated_output(ROWS[:2].copy()).index, [5, 7]),
    "Resampler._grouper.bins": (lambda: resampled()._grouper.bins, [1, 2, 3]),
    "Resampler._obj_with_exclusions": (lambda: resampled()._obj_with_exclusions["x"], [2, 3, 1]),
    "Resampler._timegrouper": (lambda: [resampled()._timegrouper.key], ["when"]),
    "Resampler._wrap_result": (lambda: resampled()._wrap_result(ROWS["x"]), [1, 2, 3]),
    "Resampler._groupby": (lambda: [vars(grouped().resample("D", on="when"))["_groupby"].keys], ["key"]),
    "Grouper._indexer": (lambda: resampled()._timegrouper._indexer, [1, 2, 0]),
}
# The hooks that pandas calls but does not document, each with the first release that has it.
HOOKS = dict.fromkeys(["_from_scalars", "_groupby_op", "_mode", "_quantile", "_rank", "_values_for_json"], (2, 2))
HOOKS |= {"_readonly": (3, 0), "_groupby_quantile": (3, 1)}


@pytest.mark.parametrize("name", PANDAS_NAMES)
def test_pandas_private_names_give_what_we_take_them_to(name):
    use, expected = PANDAS_NAMES[name]
    assert list(use()) == expected


@pytest.mark.parametrize("name", HOOKS)
def test_pandas_has_the_hooks_that_the_array_overrides(name):
    assert name in vars(sda.SymbolicInterval)
    assert hasattr(ExtensionArray, name) or HOOKS[name] > PANDAS


def test_pandas_own_dtypes_still_have_the_base_class_that_convert_dtypes_looks_for():
    from pandas.core.dtypes.dtypes import PandasExtensionDtype

    assert issubclass(pd.CategoricalDtype, PandasExtensionDtype) and PandasExtensionDtype.base is None


def test_rdatas_parser_can_be_subclassed_as_we_do():
    rdata = pytest.importorskip("rdata")
    from rdata.parser._xdr import ParserXDR

    parser = ParserXDR(memoryview(b"ab"), expand_altrep=True, altrep_constructor_dict=rdata.parser.DEFAULT_ALTREP_MAP)
    assert parser.file.read(2) == b"ab" and callable(parser.parse_all)
    assert list(inspect.signature(parser.parse_R_object).parameters) == [
        "reference_list",
        "bytecode_rep_list",
        "info_int",
    ]


def test_matplotlib_reads_its_settings_through_the_class_of_rcparams():
    matplotlib = pytest.importorskip("matplotlib")
    from matplotlib.lines import Line2D

    from pandas_interval_sda.report.pictures import _default_style

    with matplotlib.rc_context({"lines.linewidth": 9}), _default_style():
        assert Line2D([], []).get_linewidth() == matplotlib.rcParams.get("lines.linewidth") == 1.5


def test_a_filter_of_warnings_may_hold_any_object_that_can_match():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with ignoring("Glyph"):
            for text in ("Glyph 1 missing from font", "another"):
                warnings.warn(text, stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["another"]
