"""What the command says: plain lines, with flags in place of Python's arguments."""

import ast
import io
import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .._messages import IN_COMMAND, printable
from ..io.layouts.markers import PAIRING_ADVICE

_ALIKE = [
    *["cutoff", "fdr", "level", "within", "layout", "on_reversed", "regularization", "support_fraction"],
    *["decimal", "encoding", "header", "index_col", "sep", "sheet", "thousands"],
]
_FLAGS = {name: name.replace("_", "-") for name in _ALIKE} | {"na_values": "missing", "missing": "gaps"}
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?|nan|inf"
_VALUE = rf"{_QUOTED}|{_NUMBER}|None|False|\[[\d, ]+\]|\{{{_QUOTED}: {_QUOTED}(?:, \.\.\.)?\}}"
_ARGUMENT = re.compile(rf"(?<![\w'\"-])({'|'.join(_FLAGS)})=({_VALUE})?")
_PHRASES = {
    PAIRING_ADVICE: "--layout NAME=LOWER,UPPER",
    'layout={"name": "column"}': "--layout COLUMN",
    "set_index, or index_col= for a file": "--index-col",
    ", or load it by other means and pass the frame to sda.from_bounds": "",
    "df.sda.imcd()": "`sda imcd`",
    "detect() ": "`sda detect` ",
    "lower support_fraction": "lower --support-fraction",
    "raise support_fraction": "raise --support-fraction",
}


def in_flags(message: str) -> str:
    """Word the library's advice for the command line: ``sheet='North'`` becomes ``--sheet North``."""
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    return _ARGUMENT.sub(_flag, message)


def _flag(match: re.Match[str]) -> str:
    try:
        value = ast.literal_eval(match[2].replace(", ...", "")) if match[2] else []
    except (ValueError, SyntaxError):
        value = match[2]
    values = list(value) if isinstance(value, list | dict) else ["none" if value is None or value is False else value]
    # A bare mark would be lost in the sentence's own punctuation.
    words = (f"'{value}'" if value in (".", ",") else shlex.quote(str(value)) for value in values)
    return " ".join([f"--{_FLAGS[match[1]]}", *words])


class Console:
    """Prints lines, and keeps as `notes` those that a report should repeat."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")

    def say(self, text: str) -> None:
        # A reader that has seen enough, as `head` has, does not stop the files from being written.
        with suppress(BrokenPipeError):
            print("\n".join(map(printable, text.split("\n"))), flush=True)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)
        self.say(printable(sentence))

    def complain(self, kind: str, message: str) -> None:
        with suppress(OSError):
            print(f"sda: {kind}: {printable(_one_line(message))}", file=sys.stderr, flush=True)

    @contextmanager
    def plain_warnings(self) -> Iterator[None]:
        def show(message: Any, *_: Any, **__: Any) -> None:
            if (line := _one_line(str(message))) not in self.notes:
                self.notes.append(line)
                self.complain("warning", line)

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            # These are meant for programmers.
            for category in (DeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", category)
            warnings.showwarning = show
            before = IN_COMMAND.set(True)
            try:
                yield
            finally:
                IN_COMMAND.reset(before)


def _one_line(message: str) -> str:
    return in_flags(message.strip().replace("\n", " "))
