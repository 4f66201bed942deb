"""From the arguments of ``sda detect`` and ``sda imcd`` to a result."""

import re
from argparse import Namespace
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from .._messages import counted, listing, named, show, warn
from ..errors import ColumnError, DataWarning, OptionError
from ..io.formats.files import read_table
from ..io.formats.options import ReadOptions
from ..io.layouts.arrangement import ORDERS, Layout
from ..io.layouts.markers import markers
from ..io.layouts.pairing import PairingOptions
from ..io.layouts.summaries import summary_rows
from ..io.raw.periods import Period
from ..io.raw.rows import RowOptions, find_columns, read_rows
from ..io.reader import to_intervals
from ..methods.columns import is_interval
from ..methods.detect.detector import checked_fdr
from .console import Console

_MOST_NAMES = 50


class Analysis(NamedTuple):
    """A `Detection` or an `IMCDResult`, its table's column of scores, and the units of its columns."""

    result: Any
    score: str
    units: Mapping[Hashable, str]


def detect(arguments: Namespace, console: Console) -> Analysis:
    fdr, every = checked_fdr(arguments.fdr), Period.parse(arguments.every or "1d")
    options = RowOptions(arguments.by, arguments.time, every, arguments.date_order, arguments.columns)
    rows = read_rows(arguments.file, options, _read_options(arguments))
    keys = list(map(show, rows.keys))
    if arguments.time:
        keys[-1] = f"each {every} of {keys[-1]}"
    console.note(f"Read {counted(len(rows.frame), 'row')}, grouped by {' and '.join(keys)}.")
    _account_for(rows.columns, rows.left_out, console)
    within = _among(arguments.within, rows.keys) or None
    grouped = rows.frame.groupby(rows.keys, observed=True)[rows.columns]
    found = grouped.sda.detect(fdr=fdr, within=within, support_fraction=arguments.support_fraction)
    return Analysis(found, "scores", rows.units)


def imcd(arguments: Namespace, console: Console) -> Analysis:
    layout = _layout(arguments.layout)
    pairing = PairingOptions(None, layout, arguments.on_reversed or "raise")
    table = read_table(arguments.file, _read_options(arguments, layout))
    frame = to_intervals(table, pairing)
    for row in reversed(summary_rows(frame)):
        frame = frame.iloc[[i for i in range(len(frame)) if i != row.position]]
        warn(f"{row.sentence}, and is left out.", DataWarning)
    if not arguments.index_col and frame.index.names == [None] and frame.index.dtype.kind == "i":
        frame = _labelled(frame)
    intervals = [name for name, dtype in frame.dtypes.items() if is_interval(dtype)]
    used = list(dict.fromkeys(find_columns(arguments.columns, frame.columns) or intervals))
    if plain := [name for name in used if name not in intervals]:
        raise ColumnError(f"--columns names {listing(plain)}, but the intervals are {listing(intervals, 30)}.")
    names = [name for name in frame.index.names if name is not None]
    console.note(f"Read {counted(len(frame), 'row')}{f', labelled by {listing(names)}' if names else ''}.")
    others = (name for name in frame.columns if name not in used)
    reasons = {name: "--columns does not name it" if name in intervals else "it is no interval" for name in others}
    _account_for(used, reasons, console)
    options = {name: getattr(arguments, name) for name in ("cutoff", "level", "regularization", "support_fraction")}
    units = {marker.stem: unit for name, unit in table.units.items() for marker in markers(name)} | dict(table.units)
    return Analysis(frame[used].sda.imcd(missing=arguments.gaps, **options), "squared_distances", units)


def _read_options(arguments: Namespace, layout: Layout = None) -> ReadOptions:
    index = [_name_or_position(text) for text in arguments.index_col]
    return ReadOptions.checked(
        layout=layout,
        index_col=False if index == ["none"] else index[0] if len(index) == 1 else index or None,
        header=None if arguments.header == [None] else arguments.header or "infer",
        sheet=arguments.sheet and _name_or_position(arguments.sheet),
        sep=arguments.sep,
        decimal=arguments.decimal,
        thousands=arguments.thousands,
        encoding=arguments.encoding,
        na_values=arguments.missing,
    )


def _name_or_position(text: str) -> str | int:
    return int(text) if re.fullmatch("0|[1-9][0-9]*", text) else text


def _layout(items: list[str]) -> Layout:
    if not items or (len(items) == 1 and items[0] in ORDERS):
        return items[0] if items else None
    layout: dict[str, Any] = {}
    for item in items:
        name, equals, sides = item.partition("=")
        layout[name] = (tuple(sides.split(",")) if "," in sides else sides) if equals else name
    return layout


def _among(names: list[str], keys: list[str]) -> list[str]:
    try:
        return find_columns(names, keys)
    except ColumnError:
        raise OptionError(f"--within takes some of the keys, which are {listing(keys)}. Add it to --by.") from None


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


def _account_for(used: list[Any], left_out: Mapping[Any, str], console: Console) -> None:
    console.note(f"Used {named('column', used, _MOST_NAMES)}.")
    by_reason = defaultdict(list)
    for name, reason in left_out.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        if len(names) > 1:
            reason = re.sub(r"^it\b", "each", reason).replace("name it", "name them")
        console.note(f"Left out {listing(names, _MOST_NAMES)}: {reason}.")
