"""The files that a command reads and writes."""

from pathlib import Path

from .._messages import printable, show
from ..errors import OptionError


def source_of(files: list[str]) -> str:
    """Name the input in a few words."""
    names = [Path(path).name or path for path in files]
    return printable(names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more")


def check_paths(inputs: list[str], outputs: dict[str, str]) -> None:
    """Refuse, before any work, to write over an input, twice to one file, or where nothing can be written."""
    taken = {Path(text).expanduser(): "the input file" for text in inputs}
    for flag, text in [*(("FILE", text) for text in inputs), *outputs.items()]:
        if Path(text).expanduser().is_dir():
            raise OptionError(f"{flag} is {show(text)}, which is a folder. Name a file.")
    for flag, text in outputs.items():
        path = Path(text).expanduser()
        for other, what in taken.items():
            if path.resolve() == other.resolve() or (path.is_file() and other.exists() and path.samefile(other)):
                raise OptionError(f"{flag} {show(text)} would overwrite {what}. Choose another name.")
        if not path.parent.is_dir():
            raise OptionError(f"{flag} {show(text)} is in a folder that does not exist. Make it first.")
        taken[path] = f"the file of {flag}"
