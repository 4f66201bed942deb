"""Read files of raw rows into keys and the columns to judge."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..._messages import counted, listing, named, show, warn
from ..._progress import Progress
from ...array.validation import Place
from ...errors import ColumnError, DataTypeError, DataWarning
from ...methods.detect.measures import NUMBER, TEXT
from ..formats.options import ReadOptions, folded
from ..notation.numbers import STANDARD_MISSING
from .dates import DateForm
from .keys import as_labels
from .measurements import Converter, Measurement, missing_values
from .names import find_typed
from .periods import Period
from .sources import Sheet, read_sheet
from .times import has_year_apart, read_times
from .totals import rows_of_data

_NEARLY_ALL, _LEAST_ROWS = 0.95, 5


@dataclass(frozen=True)
class History:
    """What a fit knows of its rows: each judged column's kind and unit, each key's labels, and the other columns.

    Some of those were `filled` in nearly every row, as identifiers are.
    """

    kinds: Mapping[str, str]
    labels: Mapping[str, pd.Index]
    units: Mapping[str, str] = field(default_factory=dict)
    left_out: Sequence[str] = ()
    filled: Sequence[str] = ()


@dataclass(frozen=True)
class RowOptions:
    """Which columns group the rows, and which are judged: by default, all that can be. `context` is read as well."""

    by: Sequence[str] = ()
    time: Sequence[str] = ()
    every: Period = Period(1, "day")  # noqa: RUF009
    dates: DateForm = DateForm()  # noqa: RUF009
    columns: Sequence[str] = ()
    context: Sequence[str] = ()
    history: History | None = None


@dataclass(frozen=True)
class RawRows:
    """`frame` has the `keys`, the last of which holds each row's period if there is a time, and then the columns.

    `left_out` gives the reason for each other column, and `filled` names those, judged or not, that have few gaps.
    `faults` say which files or columns should be there and are not. `time`, `dates` and `decimal` say how
    the rows were written.
    """

    frame: pd.DataFrame
    keys: list[str]
    kinds: dict[str, str]
    units: dict[Hashable, str]
    left_out: dict[str, str]
    filled: list[str]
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
    markers, history = settings.missing - STANDARD_MISSING, options.history
    sheet = read_sheet(source, _for_rows(settings, options, markers))
    frame = sheet.frame
    by, time = (find_typed(names, frame.columns) for names in (options.by, options.time))
    converter = Converter(sheet.notation, markers, sheet.ends, set(sheet.markers))
    faults = list(sheet.faults)
    if history:
        found = _as_fitted(sheet, [*by, *time], history, converter, faults)
    else:
        found = _measured(sheet, [*by, *time], options, converter)
        if unmet := sorted(markers - converter.met):
            warn(
                f"No value is {listing(unmet, last='or')}, so --missing changed nothing. Check the spelling.",
                DataWarning,
            )
    values = {name: result.values for name, result in found.items() if result.values is not None}
    considered = (name for name in found if name in values or not (options.columns or name in sheet.row_names))
    filled = [] if history else [name for name in considered if frame[name].count() >= _NEARLY_ALL * len(frame)]
    numbers = {name: column for name, column in values.items() if found[name].kind != TEXT}
    if (kept := rows_of_data(sheet, numbers, by, time)) is not None:
        frame, values = frame[kept], {name: column[kept] for name, column in values.items()}
    names = list(options.by if history else by)
    keys, dates = {}, options.dates
    for name, own in zip(names, by, strict=True):
        keys[name], dates = _key(frame.pop(own), history and history.labels[name], dates)
    if time:
        columns = [frame.pop(name) for name in time]
        name = list(history.labels)[-1] if history else _time_name(columns, dates, [*keys, *values])
        moments, dates = read_times(columns, dates)
        keys[name] = pd.Series(options.every.starts(moments.to_numpy()), moments.index, copy=False)
    return RawRows(
        _with_keys(keys, values),
        list(keys),
        {name: found[name].kind for name in values},
        {name: unit for name in values if (unit := found[name].unit)},
        {name: result.reason for name, result in found.items() if result.values is None},
        filled,
        faults,
        time,
        dates,
        sheet.notation.decimal,
        len(sheet.ends),
    )


def _for_rows(settings: ReadOptions, options: RowOptions, markers: frozenset[str]) -> ReadOptions:
    texts = [name for name, kind in options.history.kinds.items() if kind == TEXT] if options.history else []
    keys = [*options.by, *options.time]
    return replace(
        settings, keys=keys, times=options.time[:1], texts=texts, missing=settings.missing - markers, markers=markers
    )


def _measured(sheet: Sheet, keys: list[str], options: RowOptions, converter: Converter) -> dict[str, Measurement]:
    """Read each column that is no key as whatever it holds."""
    frame = sheet.frame
    wanted, context = (find_typed(names, frame.columns) for names in (options.columns, options.context))
    named_ones = [*wanted, *(name for name in context if name not in wanted)]
    if twice := [name for name, uses in Counter([*keys, *named_ones]).items() if uses > 1]:
        raise ColumnError(f"The arguments name {named('column', twice)} twice. A column is a key or is judged.")
    unasked = [name for name in frame if name in context or name not in (*keys, *sheet.row_names)]
    chosen = named_ones if wanted else unasked
    found = {}
    with Progress("Converting", len(chosen), "columns") as progress:
        for name in chosen:
            result = converter.measure(frame[name], name in named_ones)
            found[name] = result._replace(unit=result.unit or sheet.units.get(name, ""))
            progress.advance()
    reason = "--columns does not name it" if wanted else "it holds the row names"
    found |= {name: Measurement(None, reason=reason) for name in frame if name not in found and name not in keys}
    if unusable := [name for name in named_ones if found[name].values is None]:
        raise DataTypeError(f"Column {show(unusable[0])} cannot be used: {found[unusable[0]].reason}.")
    if all(result.values is None for result in found.values()):
        reasons = "; ".join(f"{show(name)}: {result.reason}" for name, result in list(found.items())[:10])
        raise DataTypeError(
            f"No column is a measurement ({reasons or 'there are only keys'}). Name those that are with --columns."
        )
    return found


def _as_fitted(
    sheet: Sheet, keys: list[str], history: History, converter: Converter, faults: list[str]
) -> dict[str, Measurement]:
    """Read the columns of a fit as what they were, and add to the `faults` those that are gone or changed."""
    frame, found, used = sheet.frame, {}, set(keys)
    present = set(map(folded, frame.columns))
    for name, kind in history.kinds.items():
        if folded(name) not in present:
            found[name] = Measurement(missing_values(kind, frame.index), kind)
            fault = f"Column {show(name)} of the fit is not in the file, and is taken as missing."
        else:
            used.add(own := find_typed([name], frame.columns)[0])
            found[name] = converter.measure_as(frame[own], kind)
            unit, usual = found[name].unit or sheet.units.get(own, ""), history.units.get(name, "")
            if unit and usual and folded(unit) != folded(usual):
                raise ColumnError(
                    f"Column {show(name)} is in {show(unit)}, but the fit's is in {show(usual)}. Convert it."
                )
            found[name] = found[name]._replace(unit=usual or unit)
            now = f"{'text' if kind == NUMBER else 'values'} such as {found[name].reason}"
            fault = f"Column {show(name)} held {kind}s in the fit, and now holds {now}. It is taken as missing."
            fault = fault if found[name].reason and kind != TEXT else ""
        if fault:
            warn(fault, DataWarning)
            faults.append(fault)
    for name in history.filled:
        if folded(name) not in present:
            warn(f"Column {show(name)} of the history is not in the file. The fit does not need it.", DataWarning)
        elif len(frame) >= _LEAST_ROWS and not frame[find_typed([name], frame.columns)[0]].count():
            faults.append(f"Column {show(name)} is empty, and was filled in the history.")
            warn(faults[-1], DataWarning)
    before = set(map(folded, history.left_out))
    reasons = {name: "the fit left it out" if folded(name) in before else "the fit does not have it" for name in frame}
    return found | {name: Measurement(None, reason=reason) for name, reason in reasons.items() if name not in used}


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


def _time_name(columns: list[pd.Series], dates: DateForm, taken: list[str]) -> str:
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
