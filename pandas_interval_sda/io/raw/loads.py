"""Read files of raw rows for a monitor, which watches every column, and takes moments in place of periods."""

import datetime
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...methods.detect.measures import BOOLEAN, TEXT
from ...methods.monitor.statistics import MOMENT
from ..formats.options import ReadOptions, folded
from .dates import DateForm
from .history import History, same_unit
from .keys import as_labels
from .measurements import HOLDS_DATES, Converter, Measurement
from .names import find_typed, flat_name
from .rows import RowOptions, open_sheet, time_name, warn_of_unmet, without_totals
from .sources import Sheet
from .times import LocalTimes, read_moments
from .zones import changing_zone, warn_if_unconverted


class Known(NamedTuple):
    """What a monitor calls its `time` and its keys, and the kind and the unit of each other column."""

    time: Hashable
    by: tuple[Hashable, ...]
    kinds: Mapping[Hashable, str | None]
    units: Mapping[Hashable, str]


class RawLoad(NamedTuple):
    """`frame` has the column of moments `time`, the keys `by`, and the other columns."""

    frame: pd.DataFrame
    time: Hashable
    by: list[Hashable]
    units: dict[Hashable, str]
    dates: DateForm
    decimal: str | None


def read_load(source: Any, options: RowOptions, settings: ReadOptions, known: Known | None = None) -> RawLoad:
    """Columns that a monitor has `known` get its names, and are read as they were if they can be."""
    kinds = known.kinds if known else {}
    texts = History({flat_name(name): str(kind) for name, kind in kinds.items()}, {})
    sheet, converter = open_sheet(source, RowOptions(options.by, options.time, history=texts), settings)
    by, time = (find_typed(names, sheet.frame.columns) for names in (options.by, options.time))
    names = _watched(sheet, [*by, *time], options.columns, known)
    found = {name: _measured(sheet, name, kinds.get(own), converter) for name, own in names.items()}
    if not known:
        warn_of_unmet(converter)
    frame, values = without_totals(sheet, found, by, time)

    parts = [frame[name] for name in time]
    times = read_moments(parts, options.dates)
    own_time = known.time if known else time_name(parts, options.dates, [*by, *values])
    own_by = list(known.by if known else by)
    columns = {own_time: _moments(times, options, is_first=known is None)}
    columns |= {own: as_labels(frame[name]).array for name, own in zip(by, own_by, strict=True)}
    columns |= {own: values[name].array for name, own in names.items()}
    if sheet.omits_gaps:
        columns |= {name: np.full(len(frame), np.nan) for name in kinds if name not in columns}

    units = _units({own: found[name].unit for name, own in names.items()}, known.units if known else {})
    return RawLoad(pd.DataFrame(columns, copy=False), own_time, own_by, units, times.form, sheet.notation.decimal)


def _watched(sheet: Sheet, keys: list[str], columns: Sequence[str], known: Known | None) -> dict[str, Hashable]:
    """Give the name that each column to watch has in the monitor, whatever its letter case in this file."""
    kinds = known.kinds if known else {}
    own_names = {folded(flat_name(name)): name for name in kinds}
    wanted = set(map(folded, columns if known else find_typed(columns, sheet.frame.columns)))
    names = [name for name in sheet.frame if name not in keys and (not wanted or folded(name) in wanted)]
    names = [name for name in names if name not in sheet.row_names or folded(name) in own_names]
    return {name: name if name in kinds else own_names.get(folded(name), name) for name in names}


def _units(stated: Mapping[Hashable, str], usual: Mapping[Hashable, str]) -> dict[Hashable, str]:
    units = {name: same_unit(flat_name(name), unit, usual.get(name, ""), "monitor") for name, unit in stated.items()}
    return {name: unit for name, unit in units.items() if unit}


def _measured(sheet: Sheet, name: str, kind: str | None, converter: Converter) -> Measurement:
    """What is no measurement, or no longer the one that it was, is text."""
    column = sheet.frame[name]
    # Booleans may be spelt in several ways, and in a monitor are the texts "True" and "False".
    if kind == BOOLEAN and converter.measure_as(column, kind).reason:
        kind = TEXT
    found = converter.measure(column, False) if kind in (None, MOMENT) else converter.measure_as(column, kind)
    if column.dtype.kind == "M" or found.reason == HOLDS_DATES:
        return Measurement(_as_moments(column), TEXT)
    if found.values is None or (found.reason and found.kind != TEXT):
        found = converter.measure_as(column, TEXT)
    if found.kind == TEXT and found.values is not None and not found.values.notna().any() and found.reason:
        return Measurement(column, TEXT)
    return found._replace(unit=found.unit or sheet.units.get(name, ""))


def _as_moments(column: pd.Series) -> pd.Series:
    """Of other dates a monitor asks only which are missing and which are equal, so they need not be understood."""
    if column.dtype.kind == "M":
        return column
    numbers = pd.util.hash_pandas_object(column.astype(str), index=False) % (1 << 52)
    return numbers.astype(np.int64).astype("M8[us]").where(column.notna())


def _moments(times: LocalTimes, options: RowOptions, is_first: bool) -> pd.DatetimeIndex:
    """Moments that state their offsets go to the monitor's zone, or to one that has those offsets."""
    zone = options.zone
    if is_first and zone is not None:
        warn_if_unconverted(times, options.time[0], zone)
    if times.offsets is None or np.isnan(times.offsets).all():
        return pd.DatetimeIndex(times.moments)
    if is_first and (zone := zone or times.zone or changing_zone(times)) is None and options.every.keeps_its_length:
        # On the wall clock, one such period would be absent in spring and one doubled in autumn.
        zone = datetime.timezone(datetime.timedelta(seconds=float(np.nanmin(times.offsets))))
    return pd.DatetimeIndex(times.moments) if zone is None else times.in_zone(zone)
