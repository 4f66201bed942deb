"""The arguments of the ``sda`` command.

This stands outside the package, since importing that loads pandas and SciPy, and ``sda --help`` needs neither.
"""

import argparse
import errno
import glob
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

_INTERRUPTED = 130
_DATE_ORDERS = ["dmy", "mdy", "ymd"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        line = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in message)
        self.exit(2, f"sda: error: {line}. See `{self.prog} --help`.\n")


class _Stated(argparse.Action):
    """Keeps whether a flag that has a default was given, since a saved fit may have another value."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, values)
        namespace.stated = {**namespace.stated, self.dest: values}


def _whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isascii() and text.isdigit() and int(text) >= least):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least}")
        return int(text)

    return convert


def _header_row(text: str) -> int | None:
    return None if text == "none" else _whole(0)(text)


def _separator(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _add_columns(group: Any, flag: str, help: str, metavar: str = "COLUMN") -> None:
    group.add_argument(flag, nargs="+", action="extend", default=[], metavar=metavar, help=help)


def _add_periods(groups: Any, keys: str) -> None:
    _add_columns(groups, "--by", keys, "KEY")
    _add_columns(groups, "--time", "a column of dates or moments; a date and a time of day; or year month day hour")
    groups.add_argument("--every", metavar="PERIOD", help="such as 15min, 1h, 1d, 1w or 1month (default: 1d)")
    groups.add_argument("--date-order", choices=_DATE_ORDERS, help="the order of the parts in 03/04/24")
    groups.add_argument("--timezone", metavar="ZONE", help="the zone whose days and hours count, such as Europe/Paris")


def _add_detect(commands: Any) -> None:
    command = commands.add_parser(
        "detect",
        help="find the unusual groups in files of raw rows",
        description="Group the rows of a file, and say which groups are unusual, and why.",
        usage="%(prog)s FILE [FILE ...] [--by KEY [KEY ...]] [--time COLUMN [COLUMN ...] --every 1h] [options]",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="examples:\n  sda detect log.csv --by machine --time when --every 1h --report log.html\n"
        "  sda detect sound.csv --by batch --save batches.sda\n  sda detect new.csv --fit batches.sda --fail-on-flag",
    )
    formats = "CSV, JSON Lines, Excel, Parquet, Feather, Stata or R"
    command.add_argument("files", nargs="+", metavar="FILE", help=f"raw rows in {formats}; a .zip of one; or a folder")
    groups = command.add_argument_group("groups (give --by, --time or both; or --fit)")
    _add_periods(groups, "the columns whose values make a group")
    judging = command.add_argument_group("what is judged")
    _add_columns(judging, "--columns", "the columns (default: all that are no identifiers or dates)")
    _add_columns(judging, "--within", "compare a group only with those that agree in these keys", "KEY")
    _add_columns(judging, "--adjust-for", "columns that explain differences between groups, and are not judged")
    _add_columns(judging, "--ignore", "of level, spread, relation, size, gaps, mix and shape", "ASPECT")
    judging.add_argument("--no-calendar", action="store_true", default=None, help="learn no trend, weekday or hour")
    meaning = "the share of flags that may be false (default: 0.1)"
    judging.add_argument("--fdr", type=float, default=0.1, action=_Stated, help=meaning)
    _add_support(judging)
    fits = command.add_argument_group("a saved fit").add_mutually_exclusive_group()
    fits.add_argument("--save", metavar="FIT", help="write the fit, with how the rows were read and grouped")
    fits.add_argument("--fit", metavar="FIT", help="judge the rows against a saved fit")
    _add_shared(command)


def _add_imcd(commands: Any) -> None:
    command = commands.add_parser(
        "imcd",
        help="find the outlying rows in a table of intervals",
        description="Say which rows of a table of intervals are outliers, and why.",
        usage="%(prog)s FILE [options]",
        epilog="Example: sda imcd cars.csv --report cars.html",
    )
    command.add_argument(
        "files", nargs=1, metavar="FILE", help="intervals: CSV, Excel, Parquet, Feather, R or SODAS XML"
    )
    judging = command.add_argument_group("what is judged")
    _add_columns(judging, "--columns", "the intervals (default: all)")
    _add_columns(
        judging, "--layout", "an order such as bounds_blocks; or for each interval NAME=LOWER,UPPER or COLUMN", "LAYOUT"
    )
    judging.add_argument("--on-reversed", choices=["swap", "missing"], help="what to do with bounds in the wrong order")
    judging.add_argument("--cellwise", action="store_true", help="flag single cells; the table may have gaps")
    judging.add_argument("--gaps", choices=["omit", "marginal"], default="omit", help="marginal scores incomplete rows")
    judging.add_argument("--cutoff", default="farness", help="the rule that flags a row (default: farness)")
    judging.add_argument("--level", type=float, help="the rule's level")
    judging.add_argument(
        "--regularization", type=_weight, metavar="WEIGHT", help="auto, or from 0 to 1; for many or repeated columns"
    )
    judging.add_argument("--no-guard", action="store_true", help="the paper's rule alone, which many outliers can mask")
    _add_support(judging)
    _add_shared(command)


def _add_monitor(commands: Any) -> None:
    monitor = commands.add_parser(
        "monitor",
        help="judge each new load by the periods before it",
        description="Learn what a sound load is, and then check each new one.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="examples:\n  sda monitor learn loads.sda history/ --time when --holidays US\n"
        "  sda monitor check loads.sda today.csv --through yesterday --json verdict.json --report today.html\n"
        "  sda monitor amend loads.sda --accept",
    )
    actions = monitor.add_subparsers(dest="action", required=True, prog="sda monitor")

    def add(name: str, purpose: str, more: str = "") -> Any:
        action = actions.add_parser(name, help=purpose, description=f"{purpose.capitalize()}. {more}")
        action.add_argument("monitor", metavar="MONITOR", help="the monitor's file")
        if name != "amend":
            action.add_argument("files", nargs="+", metavar="FILE", help="raw rows, as for `sda detect`; or a folder")
            action.add_argument("--no-progress", action="store_true", help="show no progress bar")
        return action

    learn = add("learn", "make a monitor from the history", "It remembers how the files were read.")
    _add_periods(learn.add_argument_group("periods and series"), "the columns whose values each have a series")
    _add_columns(learn, "--columns", "the columns to watch (default: all)")
    _add_tolerances(learn)
    _add_reading(learn)

    codes = "The exit code is 0 if all is well, 3 for a new alert, and 4 if there are only continuing ones."
    check = add("check", "judge a load, and then learn it", codes)
    check.add_argument("--through", metavar="DATE", help="periods up to this one must have rows; or yesterday, today")
    check.add_argument("--dry-run", action="store_true", help="learn nothing")
    check.add_argument("--json", metavar="FILE", help="write the verdict as JSON")
    check.add_argument("--report", metavar="FILE", help="write a report, as one HTML file")
    check.add_argument("--top", type=_whole(1), default=20, metavar="N", help="print at most N alerts (default: 20)")
    check.add_argument("--date-order", choices=_DATE_ORDERS, help="the order of the parts in 03/04/24")
    _add_reading(check)

    amend = add("amend", "change a monitor's mind", "With no flag, it only prints the monitor.")
    amend.add_argument("--accept", action="store_true", help="take the continuing changes as the new normal")
    _add_columns(amend, "--forget", "periods from which to learn nothing", "DATE")
    _add_tolerances(amend)
    amend.set_defaults(files=[], no_progress=True)


def _add_tolerances(command: Any) -> None:
    _add_columns(command, "--holidays", "a code such as US or GB-ENG; or dates; or none", "CODE")
    _add_columns(command, "--ignore", "aspects, columns or COLUMN:ASPECT that raise no alert; or none", "WHAT")
    command.add_argument("--tolerance", type=float, metavar="FACTOR", help="multiplies the width of every band")


def _weight(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _add_support(group: Any) -> None:
    meaning = "the share that is taken to be typical, from 0.5 to 1 (default: 0.75)"
    group.add_argument("--support-fraction", type=float, default=0.75, action=_Stated, metavar="SHARE", help=meaning)


def _add_shared(command: argparse.ArgumentParser) -> None:
    command.set_defaults(stated={})
    results = command.add_argument_group("results")
    results.add_argument("--report", metavar="FILE", help="write a report, as one HTML file")
    results.add_argument("--output", metavar="FILE", help="write all scores: .csv, .tsv, .json, .xlsx or .parquet")
    results.add_argument("--fail-on-flag", action="store_true", help="exit with 3 if anything is flagged or absent")
    results.add_argument("--top", type=_whole(1), default=20, metavar="N", help="print at most N groups (default: 20)")
    results.add_argument("--no-progress", action="store_true", help="show no progress bar")
    _add_reading(command)


def _add_reading(command: argparse.ArgumentParser) -> None:
    file = command.add_argument_group("how the file is written (found from its content, unless that is ambiguous)")
    file.add_argument(
        "--missing", action="append", default=[], metavar="MARKER", help="such as --missing=-9999; may be repeated"
    )
    file.add_argument("--sheet", help="the sheet of a workbook, or the table of an R file")
    file.add_argument("--header", type=_header_row, nargs="+", metavar="ROW", help="the rows of names, from 0; or none")
    _add_columns(file, "--index-col", "the columns that label the rows, by name or from 0; or none")
    file.add_argument("--sep", type=_separator, help="the character between fields; or tab, or space")
    file.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    file.add_argument("--thousands", type=_separator, metavar="MARK", help="the mark between groups of digits")
    file.add_argument("--encoding", help="such as utf-8 or cp1250")


def _expanded(pattern: str) -> list[str]:
    """Expand ``*`` and ``?``, which the shells of Windows leave to the program. Brackets are part of a name there."""
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="sda", description="Find the unusual groups in a table, and say why.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{detect,imcd,monitor}", prog="sda")
    _add_detect(commands)
    _add_imcd(commands)
    _add_monitor(commands)
    parsed = parser.parse_args(arguments)
    if sys.platform == "win32":
        parsed.files = [path for pattern in parsed.files for path in _expanded(pattern)]
    if parsed.command == "imcd":
        _check_imcd(parsed, commands.choices["imcd"])
    if parsed.command == "detect" and not parsed.fit:
        fail = commands.choices["detect"].error
        if not parsed.by and not parsed.time:
            fail("say what makes a group, with --by KEY, or with --time COLUMN --every 1h; or give --fit FIT")
        if not parsed.time and (parsed.every or parsed.date_order or parsed.timezone):
            fail("--timezone, --every and --date-order need --time COLUMN")
    if parsed.command == "monitor" and parsed.action == "learn" and not parsed.time:
        parser.error("say which column holds the dates or moments, with --time COLUMN")
    return parsed


def _check_imcd(parsed: argparse.Namespace, command: argparse.ArgumentParser) -> None:
    if len(parsed.files) > 1:
        command.error(f"FILE matches {len(parsed.files):,} files, and must be one")
    if parsed.cellwise:
        for name in ("gaps", "cutoff", "regularization", "no_guard"):
            if getattr(parsed, name) != command.get_default(name):
                command.error(f"--{name.replace('_', '-')} is for whole rows, so leave it out with --cellwise")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code."""

    def run() -> int:
        with _ending_at_once():
            parsed = _parse(arguments)
            from pandas_interval_sda import cli

        return cli.run(parsed)

    return quietly(run)


def end_at_ctrl_c() -> None:
    """Let Ctrl-C end the process at once. A library that is interrupted as it loads may raise anything, or nothing."""

    def end(*_: object) -> None:
        os.write(2, b"sda: interrupted\n")
        os._exit(_INTERRUPTED)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        # Only the main thread may do this.
        with suppress(ValueError):
            signal.signal(signal.SIGINT, end)


@contextmanager
def _ending_at_once() -> Iterator[None]:
    end_at_ctrl_c()
    try:
        yield
    finally:
        # From here on, a file that is half written must be removed.
        if getattr(signal.getsignal(signal.SIGINT), "__module__", None) == __name__:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def is_closed_pipe(error: OSError) -> bool:
    """Tell whether writing failed because the reader has seen enough, as `head` has."""
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def quietly(work: Callable[[], int | None]) -> int:
    """Give the exit code of some work, which Ctrl-C or a closed pipe may end without a traceback."""
    try:
        return work() or 0
    except KeyboardInterrupt:
        print("sda: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        return 0
    finally:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                # Python flushes once more as it ends, and would complain.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
