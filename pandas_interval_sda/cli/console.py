"""What the command says: plain lines, with flags in place of Python's arguments."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from _sda_command import is_closed_pipe

from .._messages import IN_COMMAND, printable, show
from ..errors import SDAError


class Console:
    """Prints lines, and keeps as `notes` those that a report should repeat."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")

    def say(self, *lines: str) -> None:
        with reader_may_leave():
            print("\n".join(map(printable, lines)), flush=True)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)
        self.say(sentence)

    def complain(self, kind: str, message: str) -> None:
        with suppress(OSError):
            print(f"sda: {kind}: {printable(_one_line(message))}", file=sys.stderr, flush=True)

    @contextmanager
    def plain_warnings(self) -> Iterator[None]:
        def print_once(message: Any, *_: Any, **__: Any) -> None:
            if (line := _one_line(str(message))) not in self.notes:
                self.notes.append(line)
                self.complain("warning", line)

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            # These are meant for programmers.
            for category in (DeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", category)
            warnings.showwarning = print_once
            before = IN_COMMAND.set(True)
            try:
                yield
            finally:
                IN_COMMAND.reset(before)


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """A reader that has seen enough, as `head` has, does not stop the files from being written."""
    try:
        yield
    except OSError as error:
        if not is_closed_pipe(error):
            raise


def error_line(error: Exception) -> str:
    """Say what went wrong, with no traceback."""
    if isinstance(error, SDAError | ImportError):
        return _one_line(str(error))
    if isinstance(error, OSError):
        return f"{show(error.filename)}: {error.strerror}." if error.filename else f"{error}."
    if isinstance(error, UnicodeEncodeError):
        return f"The text {show(error.object)} is no valid Unicode. Correct or rename it."
    if isinstance(error, MemoryError):
        return "The memory ran out. Split the file, or use Dask from Python."
    return f"The analysis failed unexpectedly ({type(error).__name__}: {error})."


def _one_line(message: str) -> str:
    return message.strip().replace("\n", " ")
