"""pandas' own tests for extension arrays."""

import operator

import numpy as np
import pandas as pd
import pandas._testing as tm
import pytest
from pandas.tests.extension import base
from pandas.tests.extension.conftest import *  # noqa: F403

from pandas_interval_sda import IntervalCell, SymbolicInterval, SymbolicIntervalDtype
from pandas_interval_sda.latent import KDE, Beta, Empirical, Triangular, Uniform

PANDAS_3 = int(pd.__version__.split(".")[0]) >= 3
LATENTS = [Uniform(), Triangular(-0.3), KDE([-0.5, 0.1, 0.2]), Empirical([-1, 0.3, 1]), Beta(2, 5)]
A, B, C = IntervalCell(1, 2, LATENTS[2]), IntervalCell(1, 3, LATENTS[3]), IntervalCell(4, 1)


@pytest.fixture
def dtype():
    return SymbolicIntervalDtype()


@pytest.fixture
def data():
    n = 10 if PANDAS_3 else 100
    return SymbolicInterval.from_centers(np.arange(n) * 1.5 + 1, np.arange(n) % 4 + 0.5, LATENTS * (n // 5))


@pytest.fixture
def data_for_twos(data):
    return SymbolicInterval([2] * len(data))


@pytest.fixture
def data_missing():
    return SymbolicInterval([None, A])


@pytest.fixture
def data_for_sorting():
    return SymbolicInterval([B, C, A])


@pytest.fixture
def data_missing_for_sorting():
    return SymbolicInterval([B, None, A])


@pytest.fixture
def data_for_grouping():
    return SymbolicInterval([B, B, None, None, A, A, B, C])


def choices(*values):
    """Make a fixture that pandas' releases before 3.1 keep in their own conftest."""
    return pytest.fixture(params=values)(lambda request: request.param)


all_arithmetic_operators = choices(*tm.arithmetic_dunder_methods)
comparison_op = choices(operator.eq, operator.ne, operator.gt, operator.ge, operator.lt, operator.le)
all_numeric_reductions = choices(
    *["count", "sum", "max", "min", "mean", "prod", "std", "var", "median", "kurt", "skew", "sem"]
)
all_boolean_reductions = choices("all", "any")
all_numeric_accumulations = choices("cumsum", "cumprod", "cummin", "cummax")
sort_by_key = choices(None, lambda values: values)
skipna = choices(True, False)
if "using_nan_is_na" not in globals():
    using_nan_is_na = choices(True)


@pytest.fixture
def writable_data(data):
    """Cells whose latents all have a name, since text cannot hold an estimated one."""
    return SymbolicInterval.from_centers(data.center, data.range, [Uniform(), Beta(2, 5)] * (len(data) // 2))


class TestSymbolicInterval(base.ExtensionTests):
    def _supports_reduction(self, ser, op_name):
        return op_name in ("count", "min", "max", "mean")

    def check_reduce(self, ser, op_name, skipna):
        cells = list(ser)
        if op_name == "count":
            assert ser.count() == len(cells)
        elif op_name == "mean":
            mean = ser.mean(skipna=skipna)
            quartiles = [cell.center + cell.range / 2 * cell.latent.ppf(0.25) for cell in [mean, *cells]]
            assert quartiles[0] == pytest.approx(np.mean(quartiles[1:]))
        else:
            assert getattr(ser, op_name)(skipna=skipna) == {"min": min, "max": max}[op_name](cells)

    def _cast_pointwise_result(self, op_name, obj, other, pointwise_result):
        return pointwise_result.astype("boolean")

    @pytest.mark.parametrize("engine", ["c", "python"])
    def test_EA_types(self, engine, writable_data, request):
        super().test_EA_types(engine, writable_data, request)

    if pd.__version__.startswith("2.3") and np.lib.NumpyVersion(np.__version__) >= "2.0.0":

        @pytest.mark.xfail(raises=ValueError, reason="pandas 2.3 expects a warning where NumPy 2 asks for an error")
        def test_array_interface_copy(self, data):
            super().test_array_interface_copy(data)

    if hasattr(base.ExtensionTests, "test_json_roundtrip"):

        def test_json_roundtrip(self, writable_data):
            super().test_json_roundtrip(writable_data)

    if hasattr(base.ExtensionTests, "test_plot_on_y_axis"):

        @pytest.mark.skip(reason="An interval is not one height on a line plot; .sda.plot draws intervals")
        def test_plot_on_y_axis(self):
            pass
