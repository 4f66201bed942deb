"""From the arguments of ``sda detect`` to a result: a new fit, or new rows under a saved one."""

import re
from argparse import Namespace
from collections.abc import Sequence

from .._messages import argument, check_choice, counted, listing, show, warn
from ..errors import ColumnError, DataWarning, OptionError
from ..io.formats.options import folded
from ..io.raw.dates import DateForm
from ..io.raw.names import find_typed
from ..io.raw.rows import RawRows, RowOptions, read_rows
from ..methods.detect.checks import aspects
from ..methods.detect.measures import NUMBER, TEXT
from ..methods.detect.options import checked_fdr
from ..methods.detect.result import Detection
from ..methods.periods import Period, checked_zone
from .analysis import Analysis, account_for, read_options, remembered_options
from .console import Console
from .fits import Fit, FitReading, columns_of

_VARIABLE = re.compile(
    r"(?:variable|var|metric|param(?:eter)?|measure(?:ment)?|indicator|quantity|signal|tag)(?: name)?"
)
_PERHAPS_VARIABLE = re.compile(
    r"(?:name|key|field|type|series|channel|sensor|element|item|pollutant|kpi)(?: name| id)?"
)
_VALUE = re.compile(r"(?:obs )?(?:value|val|reading|result|measurement|wert|valeur|valor)")


def detect(arguments: Namespace, files: dict[str, bool], console: Console) -> Analysis:
    if arguments.fit:
        return _judge(Fit.open(arguments), arguments, files, console)
    # These need not wait for the files.
    checked_fdr(arguments.fdr)
    for aspect in arguments.ignore:
        check_choice("ignore", aspect, aspects())
    every = Period.parse(arguments.every or "1d")
    wanted = RowOptions(
        arguments.by,
        arguments.time,
        every,
        DateForm(arguments.date_order),
        arguments.columns,
        arguments.adjust_for,
        zone=arguments.timezone and checked_zone(arguments.timezone),
        is_saved=bool(arguments.save),
    )
    rows = read_rows(files, wanted, read_options(arguments))
    _tell_of(rows, every, files, console)
    within = _among(arguments.within, rows.keys)
    _warn_if_long(rows, within)
    found = rows.frame.groupby(rows.keys, observed=True).sda.detect(
        fdr=arguments.fdr,
        within=within,
        adjust_for=find_typed(arguments.adjust_for, rows.columns),
        calendar=not arguments.no_calendar,
        ignore=arguments.ignore,
        support_fraction=arguments.support_fraction,
    )
    if arguments.save and rows.time:
        found = _with_periods(found, rows, every)
    account_for(list(columns_of(found)), rows.left_out, console)
    reading = FitReading.of(found, rows, every, arguments)
    return Analysis(found, found._view().with_units(rows.units), rows.faults, reading)


def _judge(fit: Fit, arguments: Namespace, files: dict[str, bool], console: Console) -> Analysis:
    settings = remembered_options(arguments, fit.reading, files)
    options = fit.row_options(arguments.date_order)
    rows = read_rows(files, options, settings)
    _tell_of(rows, options.every, files, console)
    # The overview names those that `detect()` itself left out.
    named = set(fit.found._design.left_out)
    account_for(rows.columns, {name: why for name, why in rows.left_out.items() if name not in named}, console)
    new = fit.new_rows(rows) if fit.is_from_python else rows.frame.groupby(rows.keys, observed=True)
    return Analysis(fit.found, fit.found._view(new).with_units(rows.units), rows.faults)


def _with_periods(found: Detection, rows: RawRows, every: Period) -> Detection:
    """Let ``predict`` group raw moments. The fit is made on the periods' starts, as a Grouper copies every column."""
    starts = found.sizes.index.get_level_values(-1)
    # Monthly rows would get a group for every day between them.
    if not every.separates(starts):
        return found
    by = [*rows.keys[:-1], every.grouper(starts.name, starts.min())]
    return found._regrouped(rows.frame[:1].groupby(by, observed=True))


def _tell_of(rows: RawRows, every: Period, files: dict[str, bool], console: Console) -> None:
    keys = list(map(show, rows.keys))
    if rows.time:
        keys[-1] = f"each {every} of {listing(rows.time, 7)}"
    source = f" from {counted(rows.files, 'file')}" if len(files) > 1 else ""
    console.note(f"Read {counted(len(rows.frame), 'row')}{source}, grouped by {' and '.join(keys)}.")


def _among(names: list[str], keys: list[str]) -> list[str]:
    try:
        return find_typed(names, keys)
    except ColumnError:
        raise OptionError(f"--within takes some of the keys, which are {listing(keys)}. Add it to --by.") from None


def _warn_if_long(rows: RawRows, within: Sequence[str]) -> None:
    """Warn of a table that has one row for each variable, since its values would be judged as one quantity."""
    numbers = [name for name, kind in rows.kinds.items() if kind == NUMBER]
    values = [name for name in numbers if _VALUE.fullmatch(folded(name))]
    texts = [name for name, kind in rows.kinds.items() if kind == TEXT]
    labels = (rows.keys[:-1] if rows.time else rows.keys) + texts
    patterns = [_VARIABLE, _PERHAPS_VARIABLE] if values else [_VARIABLE] if len(numbers) == 1 else []
    for name in (name for pattern in patterns for name in labels if pattern.fullmatch(folded(name))):
        if name in within or rows.keys == [name]:
            return
        if len(variables := rows.frame[name].dropna().unique()) > 1:
            flags = f"{'' if name in rows.keys else argument('by', name) + ' '}{argument('within', name)}"
            warn(
                f"Column {show((values or numbers)[0])} seems to pool several variables, which {show(name)} names: "
                f"{listing(variables, 3)}. To judge each on its own, add {flags}.",
                DataWarning,
            )
            return
