"""Read files of raw rows into keys and the columns to judge."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..._messages import counted, listing, named, show, warn
from ..._progress import Progress
from ...array.validation import Place
from ...errors import ColumnError, DataTypeError, DataWarning
from ...methods.detect.measures import TEXT
from ...methods.periods import Period
from ..formats.options import ReadOptions
from ..notation.numbers import STANDARD_MISSING
from .dates import DateForm
from .history import FEW_GAPS, History, count_blanks
from .keys import as_labels
from .measurements import Converter, Measurement
from .names import find_typed
from .sources import Sheet, read_sheet
from .times import has_year_apart, read_moments, read_times
from .totals import rows_of_data
from .zones import changing_zone, warn_if_unconverted


@dataclass(frozen=True)
class RowOptions:
    """Which columns group the rows, and which are judged: by default, all that can be. `context` is read as well.

    Periods are those of the `zone`. A fit that `is_saved` needs to know which columns are filled.
    """

    by: Sequence[str] = ()
    time: Sequence[str] = ()
    every: Period = Period(1, "day")  # noqa: RUF009
    dates: DateForm = DateForm()  # noqa: RUF009
    columns: Sequence[str] = ()
    context: Sequence[str] = ()
    history: History | None = None
    zone: Any = None
    is_saved: bool = False


@dataclass(frozen=True)
class RawRows:
    """`frame` has the `keys`, the last of which holds each row's period if there is a time, and then the columns.

    `left_out` gives the reason for each other column, and `filled` names those, judged or not, that have few gaps.
    `gaps` is the share of the rows that lacked each key, and were left out. `faults` say which files, columns or
    keys should be there and are not. `time`, `dates` and `decimal` say how the rows were written.
    """

    frame: pd.DataFrame
    keys: list[str]
    kinds: dict[str, str]
    units: dict[Hashable, str]
    left_out: dict[str, str]
    filled: list[str]
    gaps: dict[str, float]
    faults: list[str]
    time: list[str]
    dates: DateForm
    decimal: str | None
    files: int

    @property
    def columns(self) -> list[str]:
        return list(self.kinds)


def read_rows(source: Any, options: RowOptions, settings: ReadOptions) -> RawRows:
    """Read a path, an open file, or what `list_files` gives. A file's rows are counted from 0, beneath its header."""
    history = options.history
    sheet, converter = open_sheet(source, options, settings)
    by = find_typed(options.by, sheet.frame.columns)
    time = find_typed(options.time, sheet.frame.columns)
    if history:
        found, faults = history.read(sheet, [*by, *time], converter)
        faults += history.emptied(sheet)
    else:
        found, faults = _measured(sheet, [*by, *time], options, converter), []
        warn_of_unmet(converter)
    filled = _filled(sheet, found, options) if options.is_saved else []
    frame, values = without_totals(sheet, found, by, time)
    keys, dates = _keys(frame, by, time, options, list(values))
    if history:
        faults += [*history.keyless(keys), *history.newcomers(keys)]
    for fault in faults:
        warn(fault, DataWarning)
    return RawRows(
        frame=_with_keys(keys, values),
        keys=list(keys),
        kinds={name: found[name].kind for name in values},
        units={name: unit for name in values if (unit := found[name].unit)},
        left_out={name: result.reason for name, result in found.items() if result.values is None},
        filled=filled,
        gaps={name: float(column.isna().mean()) for name, column in keys.items()},
        faults=[*sheet.faults, *faults],
        time=time,
        dates=dates,
        decimal=sheet.notation.decimal,
        files=len(sheet.ends),
    )


def open_sheet(source: Any, options: RowOptions, settings: ReadOptions) -> tuple[Sheet, Converter]:
    """Read the files as they are written, and give the converter of their columns."""
    markers = settings.missing - STANDARD_MISSING
    kinds = options.history.kinds if options.history else {}
    settings = replace(
        settings,
        keys=[*options.by, *options.time],
        times=options.time[:1],
        texts=[name for name, kind in kinds.items() if kind == TEXT],
        missing=settings.missing - markers,
        markers=markers,
    )
    sheet = read_sheet(source, settings)
    return sheet, Converter(sheet.notation, markers, sheet.ends, set(sheet.markers), sheet.has_types)


def warn_of_unmet(converter: Converter) -> None:
    if unmet := sorted(converter.markers - converter.met):
        warn(f"No value is {listing(unmet, last='or')}, so --missing changed nothing. Check the spelling.", DataWarning)


def without_totals(
    sheet: Sheet, found: Mapping[str, Measurement], by: list[str], time: list[str]
) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """Give the rows that are data: as they are written, and the values of the columns that were converted."""
    values = {name: result.values for name, result in found.items() if result.values is not None}
    numbers = {name: column for name, column in values.items() if found[name].kind != TEXT}
    if (kept := rows_of_data(sheet, numbers, by, time)) is None:
        return sheet.frame, values
    return sheet.frame[kept], {name: column[kept] for name, column in values.items()}


def _filled(sheet: Sheet, found: Mapping[str, Measurement], options: RowOptions) -> list[str]:
    considered = (
        name
        for name, result in found.items()
        if result.values is not None or not (options.columns or name in sheet.row_names)
    )
    return [name for name in considered if count_blanks(sheet.frame[name]) <= FEW_GAPS * len(sheet.frame)]


def _measured(sheet: Sheet, keys: list[str], options: RowOptions, converter: Converter) -> dict[str, Measurement]:
    """Read each column that is no key as whatever it holds."""
    frame = sheet.frame
    wanted, context = (find_typed(names, frame.columns) for names in (options.columns, options.context))
    named_ones = [*wanted, *(name for name in context if name not in wanted)]
    if twice := [name for name, uses in Counter([*keys, *named_ones]).items() if uses > 1]:
        raise ColumnError(f"The arguments name {named('column', twice)} twice. A column is a key or is judged.")
    unasked = [name for name in frame if name in context or name not in (*keys, *sheet.row_names)]
    chosen = named_ones if wanted else unasked
    found = measure_all(sheet, chosen, named_ones, converter)
    reason = "--columns does not name it" if wanted else "it holds the row names"
    found |= {name: Measurement(None, reason=reason) for name in frame if name not in found and name not in keys}
    _check_usable(found, named_ones)
    return found


def measure_all(sheet: Sheet, names: list[str], named_ones: list[str], converter: Converter) -> dict[str, Measurement]:
    found = {}
    with Progress("Converting", len(names), "columns") as progress:
        for name in names:
            result = converter.measure(sheet.frame[name], name in named_ones)
            found[name] = result._replace(unit=result.unit or sheet.units.get(name, ""))
            progress.advance()
    return found


def _check_usable(found: Mapping[str, Measurement], named_ones: list[str]) -> None:
    if unusable := [name for name in named_ones if found[name].values is None]:
        raise DataTypeError(f"Column {show(unusable[0])} cannot be used: {found[unusable[0]].reason}.")
    if all(result.values is None for result in found.values()):
        reasons = "; ".join(f"{show(name)}: {result.reason}" for name, result in list(found.items())[:10])
        raise DataTypeError(
            f"No column is a measurement ({reasons or 'there are only keys'}). Name those that are with --columns."
        )


def _keys(
    frame: pd.DataFrame, by: list[str], time: list[str], options: RowOptions, taken: list[str]
) -> tuple[dict[str, pd.Series], DateForm]:
    """Take the keys out of a frame, the period last. Under a fit they get its names, and else none that is `taken`."""
    history = options.history
    keys = {}
    dates = options.dates
    for name, own in zip(options.by if history else by, by, strict=True):
        keys[name], dates = _key(frame.pop(own), history and history.labels[name], dates)
    if not time:
        return keys, dates
    columns = [frame.pop(name) for name in time]
    name = list(history.labels)[-1] if history else time_name(columns, dates, [*keys, *taken])
    times = read_moments(columns, dates)
    zone = options.zone
    if zone is not None and not history:
        warn_if_unconverted(times, name, zone)
    elif zone is None and options.every.divides_an_hour:
        # On the wall clock, one such period would be absent in spring and one doubled in autumn.
        zone = changing_zone(times)
    starts = options.every.starts(times.moments) if zone is None else options.every.starts_in(times.in_zone(zone))
    keys[name] = pd.Series(starts, frame.index, copy=False)
    return keys, times.form


def _key(column: pd.Series, fitted: pd.Index | None, dates: DateForm) -> tuple[pd.Series, DateForm]:
    """Read a key. In a fit that was made in Python, its labels may be times."""
    labels = pd.Index(fitted[:1].tolist()) if fitted is not None else pd.Index([])
    if labels.inferred_type not in ("datetime64", "date", "period"):
        return as_labels(column, fitted), dates
    if labels.inferred_type == "period" and column.dtype.kind != "M":
        # pandas writes a week as its first and its last day.
        column = column.astype(str).str.replace(r"(?<=^\d{4}-\d\d-\d\d)/.*", "", regex=True).where(column.notna())
    moments, dates = read_times([column], dates, getattr(labels, "tz", None))
    if labels.inferred_type == "period":
        return moments.dt.to_period(labels.freq), dates
    return moments.dt.date if labels.inferred_type == "date" else moments, dates


def time_name(columns: list[pd.Series], dates: DateForm, taken: list[str]) -> str:
    name = "time" if has_year_apart(columns, dates.order) else str(columns[0].name)
    while name in taken:
        name += "_"
    return name


def _with_keys(keys: dict[str, pd.Series], values: dict[str, pd.Series]) -> pd.DataFrame:
    frame = pd.DataFrame({name: column.array for name, column in (keys | values).items()}, copy=False)
    keyless = None
    for name, column in keys.items():
        gaps = column.isna().to_numpy()
        if gaps.all():
            raise DataTypeError(f"Column {show(name)} has no values, so it cannot group the rows.")
        if gaps.any():
            lost = counted(int(gaps.sum()), "row")
            warn(f"{Place(name, column.index).has('no value', gaps)}: {lost} left out.", DataWarning)
            keyless = gaps if keyless is None else keyless | gaps
    return frame if keyless is None else frame[~keyless].reset_index(drop=True)
