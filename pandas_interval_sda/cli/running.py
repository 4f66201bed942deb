"""Run a command: check the paths, analyse, print and write. Whatever goes wrong becomes one line."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import _progress
from .._messages import counted
from ..io.output import write_whole
from ..io.raw.folders import list_files
from ..methods.findings import Findings
from ..methods.overview import Overview, as_text
from ..report import html
from . import monitoring
from .analysis import Analysis
from .console import Console, error_line, reader_may_leave
from .detecting import detect
from .intervals import imcd
from .paths import check_paths, source_of
from .table import encoder, results_table

_FLAGGED = 3


def run(arguments: Namespace) -> int:
    """Give the exit code: 0 if the analysis was made, 1 if not, and 3 or 4 if a check fails."""
    console = Console()
    if arguments.no_progress:
        os.environ[_progress.SWITCH] = "0"
    try:
        with console.plain_warnings():
            return (monitoring.run if arguments.command == "monitor" else _run)(arguments, console)
    except Exception as error:
        console.complain("error", error_line(error))
    return 1


def _run(arguments: Namespace, console: Console) -> int:
    outputs = {f"--{name}": path for name in ("output", "report", "save") if (path := getattr(arguments, name, None))}
    is_detect = arguments.command == "detect"
    fit = [arguments.fit] if is_detect and arguments.fit else []
    files = (
        list_files(arguments.files, [*outputs.values(), *fit]) if is_detect else dict.fromkeys(arguments.files, True)
    )
    check_paths([*files, *fit], outputs)
    encode = encoder(arguments.output or "")
    analysis = detect(arguments, files, console) if is_detect else imcd(arguments, console)
    source = source_of(arguments.files)
    result, found = analysis.result, analysis.found
    overview = _for_terminal(result._overview(found, arguments.top), bool(fit) or arguments.fail_on_flag)
    console.say("", *as_text(overview, f"Against {Path(fit[0]).name}" if fit else source).split("\n"))
    faults = _faults(analysis) if arguments.fail_on_flag else []
    if analysis.reading and arguments.save:
        analysis.reading.save(result, arguments.save)
        console.say(f"Wrote the fit to {arguments.save}")
    if arguments.output:
        with reader_may_leave(), _failing_as(arguments.output):
            write_whole(arguments.output, encode(results_table(found, faults)))
        console.say(f"Wrote the table to {arguments.output}")
    if arguments.report:
        html.render(result, found, arguments.report, source, console.notes, faults)
        console.say(f"Wrote the report to {arguments.report}")
    return _verdict(found, faults, console) if arguments.fail_on_flag else 0


def _for_terminal(overview: Overview, is_check: bool) -> Overview:
    """In a check, a group's own line gives its first reason, since a log or an alert may show no other."""
    rest = [f"… and {overview.hidden:,} more; --top shows more, and --output writes all."] if overview.hidden else []
    entries = [
        entry._replace(label=f"{entry.label}: {entry.reasons[0].text}", reasons=entry.reasons[1:])
        if is_check and entry.flagged and entry.reasons
        else entry
        for entry in overview.entries
    ]
    return overview._replace(entries=entries, hidden=0, left_out=rest + overview.left_out, scope="")


def _faults(analysis: Analysis) -> list[str]:
    """Give the causes of a failure that no flagged or absent group shows."""
    return [*([] if analysis.found.scored.any() else ["No group could be judged."]), *analysis.faults]


def _verdict(found: Findings, faults: list[str], console: Console) -> int:
    flagged = int(found.flagged.sum())
    causes = [f"{counted(flagged, 'group')} flagged."] if flagged else []
    causes += [f"{counted(len(found.absent), 'period')} absent."] if len(found.absent) else []
    causes += faults
    if causes:
        console.say(f"The check fails: {' '.join(causes)}")
    return _FLAGGED if causes else 0


@contextmanager
def _failing_as(path: str) -> Iterator[None]:
    """Name the user's file in an error, and not one of openpyxl's, whose open files complain again as they go."""
    try:
        yield
    except OSError as error:
        sys.unraisablehook = lambda _: None
        raise OSError(error.errno, error.strerror, path) from None
