"""Bring each period's rows into one partition, and summarize them there. Only the summaries reach the monitor."""

from collections.abc import Hashable
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..methods.monitor import rows as frames
from ..methods.monitor.load import Load, summarize
from ..methods.monitor.options import Options


@frames.register
def _load_lazily(rows: dd.DataFrame, options: Options) -> Load:
    names = [name for name in rows.columns if name != options.time]
    flat = rows.map_partitions(partial(_flatten, names, options), meta=_flatten(names, options, rows._meta))
    partitions = flat.shuffle(on="tick", ignore_index=True).to_delayed()
    return Load.join(dask.compute(*map(dask.delayed(partial(_summarize, names, options.by)), partitions)))


def _flatten(names: list[Hashable], options: Options, rows: pd.DataFrame) -> pd.DataFrame:
    """A shuffle needs plain names, and would lose categories that differ among the partitions."""
    positions = options.positions(rows)
    columns = {f"value{place}": rows[name] for place, name in enumerate(names)}
    columns |= {name: column.astype(object) for name, column in columns.items() if column.dtype == "category"}
    arrays = {name: column.reset_index(drop=True) for name, column in columns.items()}
    return pd.DataFrame({**arrays, "position": positions, "tick": np.nan_to_num(np.floor(positions)).astype(np.int64)})


def _summarize(names: list[Hashable], by: tuple[Hashable, ...], flat: pd.DataFrame) -> Load:
    rows = flat.iloc[:, :-2].set_axis(pd.Index(names, dtype=object, tupleize_cols=False), axis=1)
    return summarize(rows, flat["position"].to_numpy(), by)
