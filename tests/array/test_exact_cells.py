"""The pair that a cell was made from, and its count, come back bit for bit."""

import io
import operator
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pandas_interval_sda import IntervalCell, SymbolicInterval
from pandas_interval_sda.errors import InvalidValueError
from tests.helpers import LATENTS

DTYPE = "symbolic_interval"
numbers = st.floats(-1e300, 1e300) | st.integers(-999, 999).map(lambda whole: whole / 10)
bounds = st.lists(st.tuples(numbers, numbers).map(sorted), min_size=1, max_size=4)
centers = st.lists(st.tuples(numbers, numbers.map(abs)), min_size=1, max_size=4)


def through_file(form):
    def round_trip(frame):
        getattr(frame, f"to_{form}")(buffer := io.BytesIO())
        return getattr(pd, f"read_{form}")(io.BytesIO(buffer.getvalue()))

    return round_trip


def overwritten(frame):
    target = pd.DataFrame({"x": SymbolicInterval.from_centers(np.zeros(len(frame)), 1)})
    target.iloc[:1, 0] = frame.iloc[0, 0]
    target.iloc[1:, 0] = frame["x"].array[1:]
    return target


KEEP_COUNTS = {
    **{form: through_file(form) for form in ("parquet", "feather", "pickle")},
    "take": lambda frame: frame.reindex([-1, *frame.index[::-1]]).iloc[:0:-1],
    "concat": lambda frame: pd.concat([frame.iloc[:1], frame.iloc[1:].copy()]),
    "setitem": overwritten,
    "objects": lambda frame: pickle.loads(pickle.dumps(frame.astype(object))).astype(DTYPE),
    "transpose": lambda frame: frame.T.T,
    "first": lambda frame: frame.groupby(level=0).first(),
}
TRIPS = {**KEEP_COUNTS, "csv": lambda frame: pd.read_csv(io.StringIO(frame.to_csv()), index_col=0, dtype={"x": DTYPE})}


def bits(*arrays):
    return np.array(arrays, dtype=float).view(np.int64).tolist()


@settings(max_examples=40, deadline=None)
@given(bounds, centers, st.sampled_from(LATENTS[:6]))
@example([[0.1, 0.7], [1.25, 9.97e36], [-0.0, 5e-324]], [(0.3, 0.1), (1e20, 1.0), (-0.0, 2.0), (0.0, 5e-324)], None)
def test_the_given_pair_comes_back_bit_for_bit(bounds, centers, latent):
    bounds, centers, split = np.transpose(bounds), np.transpose(centers), len(bounds)
    parts = [SymbolicInterval.from_bounds(*bounds, latent), [None], SymbolicInterval.from_centers(*centers, latent)]
    frame = pd.concat([pd.Series(part, dtype=DTYPE) for part in parts], ignore_index=True).to_frame("x")
    for name, trip in {"memory": lambda frame: frame, **TRIPS}.items():
        result = trip(frame)["x"].array
        assert bits(result.lower[:split], result.upper[:split]) == bits(*bounds), name
        assert bits(result.center[split + 1 :], result.range[split + 1 :]) == bits(*centers), name
        assert bits(result[0].lower, result[0].upper) == bits(*bounds[:, 0]), name
        assert result.equals(frame["x"].array), name


@pytest.fixture
def counted():
    raw = pd.DataFrame({"x": [0.1, 0.7, 1, 2, 4, np.nan]})
    return raw.groupby([0, 0, 1, 1, 1, 2]).sda.aggregate("minmax", latent="uniform")


def counts(frame):
    return [None if cell is pd.NA or cell.count is pd.NA else cell.count for cell in frame["x"]]


@pytest.mark.parametrize(
    "change",
    [
        *KEEP_COUNTS.values(),
        lambda frame: 32 - frame * 1.8,
        lambda frame: frame.map(lambda cell: 32 - cell * 1.8, na_action="ignore"),
        lambda frame: frame.round(),
        lambda frame: frame.sda.map_bounds(np.log),
    ],
)
def test_the_count_travels_with_the_cell(counted, change):
    assert counts(change(counted)) == [2, 3, None]


def test_a_cell_that_aggregate_did_not_make_has_no_count(counted):
    assert counted["x"].mean().count is IntervalCell(0, 1).count is pd.NA
    assert counts(TRIPS["csv"](counted)) == [None] * 3
    counted.loc[0, "x"] = IntervalCell(0, 1)
    assert counts(counted) == [None, 3, None]


@given(st.tuples(*[st.floats(-1e100, 1e100)] * 2).map(sorted), st.sampled_from([-1, 3, 0.1, -7.3, 1e9]))
def test_equal_cells_stay_equal_however_they_were_made(pair, number):
    exact = SymbolicInterval([pair])
    centered = SymbolicInterval.from_centers(pair[0] / 2 + pair[1] / 2, pair[1] - pair[0])
    assert hash(exact[0]) == hash(centered[0])
    assert pd.Series([exact[0], centered[0]], dtype=DTYPE).nunique() == 1
    for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
        moved, scalar = operation(exact, number)[0], operation(exact[0], number)
        assert moved == scalar == operation(centered, number)[0]
        assert (moved.lower, moved.upper) == (scalar.lower, scalar.upper)


def test_negation_and_map_bounds_keep_exact_bounds():
    column = pd.Series([(0.1, 0.7), (1.25, 9.97e36)], dtype=DTYPE)
    assert (-column).sda.upper.tolist() == [-0.1, -1.25]
    assert column.sda.map_bounds(lambda bound: bound * 10).sda.lower.tolist() == [1, 12.5]


def test_a_column_of_one_latent_takes_at_most_30_bytes_a_cell():
    assert SymbolicInterval.from_bounds(np.zeros(10_000), 1, LATENTS[6]).nbytes <= 30 * 10_000


def test_bounds_that_were_edited_beside_a_center_and_range_are_refused():
    with pytest.raises(InvalidValueError, match=r"disagree.*row 1"):
        SymbolicInterval(["[0.25, 0.35] (center 0.3, range 0.1)", "[0.25, 0.45] (center 0.3, range 0.1)"])
