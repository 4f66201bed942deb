"""Run a command: check the paths, analyse, print and write. Whatever goes wrong becomes one line."""

import os
from argparse import Namespace
from pathlib import Path

from .. import _progress
from .._messages import printable, show
from ..errors import OptionError, SDAError
from ..io.output import write_whole
from ..methods.overview import as_text
from ..report import html
from . import analyses
from .console import Console, in_flags
from .table import encoder, results_table

_ANALYSES = {"detect": analyses.detect, "imcd": analyses.imcd}


def run(arguments: Namespace) -> int:
    """Give the exit code: 0 if the analysis was made, whatever it found, and 1 if not."""
    console = Console()
    if arguments.no_progress:
        os.environ[_progress.SWITCH] = "0"
    try:
        with console.plain_warnings():
            _run(arguments, console)
    except (SDAError, ImportError) as error:
        console.complain("error", str(error))
    except OSError as error:
        console.complain("error", f"{show(error.filename)}: {error.strerror}." if error.filename else f"{error}.")
    except MemoryError:
        console.complain("error", "The memory ran out. Split the file, or use Dask from Python.")
    except Exception as error:
        console.complain("error", f"The analysis failed unexpectedly ({type(error).__name__}: {error}).")
    else:
        return 0
    return 1


def _run(arguments: Namespace, console: Console) -> None:
    _check_paths({"FILE": arguments.file, "--output": arguments.output, "--report": arguments.report})
    encode = encoder(arguments.output or "")
    analysis = _ANALYSES[arguments.command](arguments, console)
    overview = analysis.result._overview(arguments.top, analysis.units)
    rest = [f"… and {overview.hidden:,} more; --top shows more, and --output writes all."] if overview.hidden else []
    notes = [in_flags(note) for note in overview.notes]
    shown = overview._replace(hidden=0, left_out=rest + overview.left_out, notes=notes, scope="")
    source = printable(Path(arguments.file).name)
    console.say("\n" + as_text(shown, source))
    if arguments.output:
        write_whole(arguments.output, encode(results_table(analysis)))
        console.say(printable(f"Wrote the table to {arguments.output}"))
    if arguments.report:
        html.save(analysis.result, arguments.report, source=source, notes=console.notes, units=analysis.units)
        console.say(printable(f"Wrote the report to {arguments.report}"))


def _check_paths(given: dict[str, str | None]) -> None:
    """Refuse, before any work, to write over the input, twice to one file, or where nothing can be written."""
    earlier: dict[str, Path] = {}
    for flag, text in given.items():
        if text is None:
            continue
        path = Path(text).expanduser()
        if path.is_dir():
            raise OptionError(f"{flag} is {show(text)}, which is a folder. Name a file.")
        for other, taken in earlier.items():
            if path.resolve() == taken.resolve() or (path.is_file() and taken.exists() and path.samefile(taken)):
                what = "the input file" if other == "FILE" else f"the file of {other}"
                raise OptionError(f"{flag} {show(text)} would overwrite {what}. Choose another name.")
        if earlier and not path.parent.is_dir():
            raise OptionError(f"{flag} {show(text)} is in a folder that does not exist. Make it first.")
        earlier[flag] = path
