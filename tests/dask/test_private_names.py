"""Each undocumented name of Dask that the package leans on is still there, and means the same."""

import dask.dataframe as dd
import pandas as pd
import pytest
from dask.dataframe import dispatch, utils

ROWS = pd.DataFrame({"key": ["a", "b"], "x": [1.0, 2.0], "w": [3, 4]})


def options(grouped):
    return [grouped.sort, grouped.observed, grouped.dropna]


def lazy_key(rows):
    [key] = rows.groupby(rows["w"] // 2).by
    return dd.dask_expr.new_collection(key)


# For each name, a use of it and the result.
NAMES = {
    "_meta": (lambda rows: rows._meta.shape, [0, 3]),
    "_meta_nonempty": (lambda rows: rows._meta_nonempty.shape, [2, 3]),
    "GroupBy._meta": (lambda rows: rows.groupby("key")[["x"]]._meta.min().columns, ["x"]),
    "GroupBy.obj": (lambda rows: rows.groupby("key")["x"].obj.columns, ["key", "x"]),
    "GroupBy.by": (lambda rows: rows.groupby([rows["key"], "w"]).by, ["key", "w"]),
    "GroupBy.sort, observed, dropna": (
        lambda rows: options(rows.groupby("key", sort=False, observed=True, dropna=False)),
        [False, True, False],
    ),
    "Expr._meta": (lambda rows: [rows.groupby(rows["w"] // 2).by[0]._meta.name], ["w"]),
    "dask_expr.new_collection": (lambda rows: lazy_key(rows).compute(), [1, 2]),
    "Projection": (lambda rows: [type(rows[["x"]].expr).__name__], ["Projection"]),
    "Projection.frame": (lambda rows: rows[["x"]].expr.frame.columns, ["key", "x", "w"]),
    "FromPandas": (lambda rows: [type(node).__name__ for node in rows.expr.walk()], ["FromPandas"]),
    "FromPandas.frame._data": (lambda rows: rows.expr.operand("frame")._data["w"], [3, 4]),
    "UNKNOWN_CATEGORIES": (
        lambda rows: rows["key"].astype("category")._meta.cat.categories,
        [utils.UNKNOWN_CATEGORIES],
    ),
    "has_known_categories": (lambda rows: [utils.has_known_categories(rows["key"].astype("category")._meta)], [False]),
    "make_meta_dispatch": (lambda _: [dispatch.make_meta_dispatch(ROWS).shape], [(0, 3)]),
    "meta_nonempty": (lambda _: [dispatch.meta_nonempty(ROWS[:0]).shape], [(2, 3)]),
}


@pytest.mark.parametrize("name", NAMES)
def test_dasks_private_names_give_what_we_take_them_to(name):
    use, expected = NAMES[name]
    assert list(use(dd.from_pandas(ROWS, npartitions=2))) == expected
