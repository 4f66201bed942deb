import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda


@pytest.fixture(autouse=True)
def plt():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    return pyplot


@pytest.fixture
def small():
    """Four rows with a zero range in row q, a point in row r and a missing cell in row s."""
    cells = {"a": [(5, 9), (2, 2), (3, 3), None], "b": [(10, 20), (12, 15), (11, 11), (0, 4)]}
    frame = pd.DataFrame(cells, index=list("pqrs")).astype("symbolic_interval")
    return frame.assign(kind=["y", "x", "y", None])


@pytest.fixture(scope="session")
def data():
    return sda.datasets.make_intervals(60, 3, contamination=0.1, shift="both").rename(index="row {}".format)


@pytest.fixture(scope="session")
def fit(data):
    return data.sda.imcd(level=0.9)


@pytest.fixture(scope="session")
def awkward():
    """A frame and its fit, with markup, long names, a missing cell (row 2) and infinite d² (4, 5)."""
    frame = sda.datasets.make_intervals(24, 3, contamination=0.12).drop(columns="is_outlier")
    frame["x3"] = sda.SymbolicInterval.from_centers(np.isin(np.arange(24), [4, 5]) * 6.0, np.zeros(24))
    frame.iloc[2, 0] = pd.NA
    frame.index = [*map(str, range(4)), "a long name " * 6, "<b>", *map(str, range(6, 22)), "$x$", r"$\bad{$"]
    frame.columns = ["$a_$", "Mean concentration of particulate matter below 2.5 µm", "<i>"]
    frame["$k^$"] = ["_a", "$b^$", None] * 8
    with pytest.warns(sda.errors.SDAWarning):
        return frame, frame.sda.imcd()


@pytest.fixture(scope="session")
def boxes():
    """Read a panel's boxes as [left, bottom, right, top], in one list for each collection."""

    def read(ax):
        from matplotlib.collections import PolyCollection

        found = [item for item in ax.collections if isinstance(item, PolyCollection)]
        return [[path.get_extents().extents.tolist() for path in item.get_paths()] for item in found]

    return read
