"""From the arguments of ``sda imcd`` to a result."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

from .._messages import counted, listing, warn
from ..errors import ColumnError, DataWarning
from ..io.formats.files import read_table
from ..io.layouts.arrangement import ORDERS, Layout
from ..io.layouts.markers import markers
from ..io.layouts.pairing import PairingOptions
from ..io.layouts.summaries import summary_rows
from ..io.raw.names import find_typed
from ..io.reader import to_intervals
from ..methods.columns import is_interval
from .analysis import Analysis, account_for, read_options
from .console import Console


def imcd(arguments: Namespace, console: Console) -> Analysis:
    frame, units = _read(arguments)
    names = [name for name in frame.index.names if name is not None]
    used, left_out = _chosen(frame, arguments.columns)
    console.note(f"Read {counted(len(frame), 'row')}{f', labelled by {listing(names)}' if names else ''}.")
    account_for(used, left_out, console)
    fit = _fit(frame[used], arguments)
    return Analysis(fit, replace(fit._view(), units=units))


def _read(arguments: Namespace) -> tuple[pd.DataFrame, dict[Any, str]]:
    """Give the file's labelled rows without its totals, and the units of its columns."""
    layout = _layout(arguments.layout)
    pairing = PairingOptions(None, layout, arguments.on_reversed or "raise")
    table = read_table(arguments.files[0], read_options(arguments, layout))
    frame = to_intervals(table, pairing)
    for row in reversed(summary_rows(frame)):
        frame = frame.iloc[[i for i in range(len(frame)) if i != row.position]]
        warn(f"{row.sentence}, and is left out.", DataWarning)
    if not arguments.index_col and frame.index.names == [None] and frame.index.dtype.kind == "i":
        frame = _labelled(frame)
    units = {marker.stem: unit for name, unit in table.units.items() for marker in markers(name)}
    return frame, units | dict(table.units)


def _chosen(frame: pd.DataFrame, wanted: list[str]) -> tuple[list[Any], dict[Any, str]]:
    """Give the columns to judge, and the reason for each other one."""
    intervals = [name for name, dtype in frame.dtypes.items() if is_interval(dtype)]
    used = list(dict.fromkeys(find_typed(wanted, frame.columns) or intervals))
    if plain := [name for name in used if name not in intervals]:
        raise ColumnError(f"--columns names {listing(plain)}, but the intervals are {listing(intervals, 30)}.")
    others = (name for name in frame.columns if name not in used)
    return used, {name: "--columns does not name it" if name in intervals else "it is no interval" for name in others}


def _fit(frame: pd.DataFrame, arguments: Namespace) -> Any:
    shared = {"support_fraction": arguments.support_fraction}
    if arguments.level is not None:
        shared["level"] = arguments.level
    if arguments.cellwise:
        return frame.sda.cellmcd(**shared)
    return frame.sda.imcd(
        cutoff=arguments.cutoff,
        regularization=arguments.regularization,
        missing=arguments.gaps,
        guard=not arguments.no_guard,
        **shared,
    )


def _layout(items: list[str]) -> Layout:
    if not items or (len(items) == 1 and items[0] in ORDERS):
        return items[0] if items else None
    layout: dict[str, Any] = {}
    for item in items:
        name, equals, sides = item.partition("=")
        layout[name] = (tuple(sides.split(",")) if "," in sides else sides) if equals else name
    return layout


def _labelled(frame: pd.DataFrame) -> pd.DataFrame:
    """Label the rows by the columns of text or dates that come first, or else by one that tells them apart."""
    labels = [i for i, dtype in enumerate(frame.dtypes) if not is_interval(dtype) and dtype.kind in "OUMi"]
    leading = [i for rank, i in enumerate(labels) if rank == i]
    choices = [leading[: count + 1] for count in range(len(leading))]
    choices += [[i] for i in labels if frame.dtypes.iloc[i].kind != "i"]
    for chosen in choices if frame.columns.is_unique else ():
        if not frame.iloc[:, chosen].astype(str).duplicated().any():
            return frame.set_index(frame.columns[chosen].tolist())
    return frame
