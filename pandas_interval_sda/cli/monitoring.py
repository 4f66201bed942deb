"""``sda monitor``: learn, check and amend. Each holds the file's lock while it changes it, so runs take turns."""

from argparse import Namespace
from collections.abc import Hashable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import counted, show
from ..errors import OptionError, TooFewRowsError
from ..io.formats.header import EmptyFileError
from ..io.formats.options import folded
from ..io.output import locked, write_whole
from ..io.raw.dates import DateForm
from ..io.raw.folders import list_files
from ..io.raw.loads import Known, read_load
from ..io.raw.names import flat_name
from ..io.raw.rows import RowOptions
from ..io.saved.file import SIGNATURE, load_monitor
from ..methods.monitor.monitor import Monitor, checked_options, learn
from ..methods.monitor.statistics import ASPECTS
from ..methods.monitor.verdict import Verdict, failure_json
from ..methods.periods import Period, checked_zone
from ..report import verdict as report
from .analysis import read_options, remembered_options
from .console import Console, error_line, reader_may_leave
from .fits import FitReading, checked_reading
from .paths import check_paths, source_of

_NEW, _CONTINUING = 3, 4


def run(arguments: Namespace, console: Console) -> int:
    outputs = {f"--{name}": path for name in ("json", "report") if (path := getattr(arguments, name, None))}
    outputs = {"MONITOR": arguments.monitor, **outputs}
    check_paths([path for path in arguments.files if not Path(path).expanduser().is_dir()], outputs)
    if arguments.action == "amend":
        return _amend(arguments, console)
    if arguments.action == "learn":
        return _learn(arguments, list_files(arguments.files, list(outputs.values())), console)
    try:
        with nullcontext() if arguments.dry_run else locked(arguments.monitor):
            return _check(arguments, list(outputs.values()), console)
    except Exception as error:
        # Yesterday's files must not go on saying that all is well.
        with suppress(OSError):
            if arguments.json:
                write_whole(arguments.json, failure_json(error_line(error)) + "\n")
            if arguments.report:
                report.render_failure(error_line(error), arguments.report, source_of(arguments.files))
        raise


def _learn(arguments: Namespace, files: dict[str, bool], console: Console) -> int:
    _refuse_other_file(arguments.monitor)
    every = arguments.every or "1d"
    zone = arguments.timezone and checked_zone(arguments.timezone)
    wanted = RowOptions(
        arguments.by, arguments.time, Period.parse(every), DateForm(arguments.date_order), arguments.columns, zone=zone
    )
    load = read_load(files, wanted, read_options(arguments))
    reading = FitReading(
        by=list(map(flat_name, load.by)),
        time=arguments.time,
        date_order=load.dates.order,
        date_numbers=load.dates.numbers,
        decimal=load.decimal,
        missing=arguments.missing,
        file_flags=FitReading.flags_of(arguments),
    )
    stated = _stated(arguments, list(load.frame.columns))
    options = checked_options(
        load.frame,
        load.time,
        every,
        load.by,
        stated.get("holidays"),
        zone,
        stated.get("ignore", ()),
        stated.get("tolerance", 1.0),
    )
    monitor = learn(
        load.frame, replace(options, units=load.units, reading=asdict(reading) | {"columns": arguments.columns})
    )
    monitor.save(arguments.monitor)
    console.say(f"Read {counted(len(load.frame), 'row')}.", *repr(monitor).split("\n"), f"Wrote {arguments.monitor}")
    return 0


def _refuse_other_file(path: str) -> None:
    """With the arguments in the wrong order, a file of rows would be overwritten."""
    with suppress(FileNotFoundError), open(Path(path).expanduser(), "rb") as file:
        if not SIGNATURE.startswith(file.read(len(SIGNATURE))):
            raise OptionError(f"{show(path)} is no monitor, and would be overwritten. Name the monitor's file first.")


def _check(arguments: Namespace, outputs: list[str], console: Console) -> int:
    monitor = _opened(arguments.monitor)
    verdict = monitor.check(_rows(monitor, arguments, list_files(arguments.files, outputs)), through=arguments.through)
    verdict = Verdict(verdict._outcome._replace(notes=[*verdict._outcome.notes, *console.notes]), monitor._options)
    source = source_of(arguments.files)
    title, *lines = verdict._lines(arguments.top)
    console.say(f"{source}: {title}", *(line for line in lines if line.removeprefix("Note: ") not in console.notes))
    # The monitor learns last. If this run is cut short, the next one gives the same verdict.
    with reader_may_leave():
        if arguments.json:
            write_whole(arguments.json, verdict.to_json() + "\n")
    with reader_may_leave():
        if arguments.report:
            report.render(verdict, arguments.report, source)
    if not arguments.dry_run:
        monitor._after(verdict).save(arguments.monitor)
    return _NEW if verdict._new else 0 if verdict.ok else _CONTINUING


def _opened(path: str) -> Monitor:
    try:
        return load_monitor(path)
    except FileNotFoundError:
        raise OptionError(
            f"There is no monitor {show(path)}. Check the path, or make one with `sda monitor learn`."
        ) from None


def _rows(monitor: Monitor, arguments: Namespace, files: dict[str, bool]) -> pd.DataFrame:
    options = monitor._options
    stored = dict(options.reading or {"by": list(map(flat_name, options.by)), "time": [flat_name(options.time)]})
    columns = stored.pop("columns", [])
    reading = checked_reading(stored, arguments.monitor)
    dates = DateForm(arguments.date_order or reading.date_order, reading.date_numbers)
    wanted = RowOptions(reading.by, reading.time, options.calendar.every, dates, columns, zone=options.calendar.zone)
    known = Known(options.time, options.by, monitor._kinds, options.units)
    try:
        return read_load(files, wanted, remembered_options(arguments, reading, files), known).frame
    except (TooFewRowsError, EmptyFileError):
        return pd.DataFrame()


def _amend(arguments: Namespace, console: Console) -> int:
    is_change = arguments.accept or arguments.forget or arguments.ignore or arguments.holidays
    with locked(arguments.monitor):
        monitor = _opened(arguments.monitor)
        faults = len(monitor._history.records[-1].faults)
        monitor = monitor.amend(
            accept=arguments.accept, forget=arguments.forget, **_stated(arguments, monitor._columns)
        )
        if is_change or arguments.tolerance is not None:
            monitor.save(arguments.monitor)
    console.say(*repr(monitor).split("\n"))
    if arguments.accept:
        console.say(f"Accepted {counted(faults, 'continuing change')} as normal.")
    return 0


def _stated(arguments: Namespace, columns: Sequence[Hashable]) -> dict[str, Any]:
    """Give the options of ``amend()`` that the flags state."""
    names = {folded(flat_name(name)): name for name in columns}

    def ignored(text: str) -> Any:
        column, _, aspect = text.rpartition(":")
        if aspect in ASPECTS and folded(column) in names:
            return names[folded(column)], aspect
        return text if text in ASPECTS else names.get(folded(text), text)

    stated: dict[str, Any] = {} if arguments.tolerance is None else {"tolerance": arguments.tolerance}
    if arguments.ignore:
        stated["ignore"] = [] if arguments.ignore == ["none"] else list(map(ignored, arguments.ignore))
    if holidays := arguments.holidays:
        stated["holidays"] = [] if holidays == ["none"] else holidays[0] if len(holidays) == 1 else holidays
    return stated
