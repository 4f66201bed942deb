"""Helpers that check options, and word errors and warnings, alike in every layer."""

import importlib
import inspect
import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from contextvars import ContextVar
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from .errors import FormatError, OptionError, SDAWarning

_LIBRARY_PACKAGES = {"pandas_interval_sda", "pandas", "functools"}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LONGEST_SHOWN = 120
_FLAGS = {"na_values": "missing", "missing": "gaps"}
# The command sets this, so that advice names its flags.
IN_COMMAND = ContextVar("IN_COMMAND", default=False)


class Immutable:
    __slots__ = ()

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable.")

    __delattr__ = __setattr__


def warn(message: str, category: type[SDAWarning]) -> None:
    """Warn at the user's own line, however deep inside the package or pandas the cause was found."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARY_PACKAGES:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def show(value: Any) -> str:
    """Quote a label or a value as the user would type it."""
    if isinstance(value, tuple):
        # Each part takes a character at least, so those in the middle of a long tuple would not be seen.
        parts = value if len(value) <= 2 * _LONGEST_SHOWN else value[:_LONGEST_SHOWN] + value[-_LONGEST_SHOWN:]
        return shortened(f"({', '.join(map(show, parts))})", 2 * _LONGEST_SHOWN)
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    return shortened(repr(value) if isinstance(value, str | bytes) else str(value))


def shortened(text: str, most: int = _LONGEST_SHOWN) -> str:
    """Leave out the middle of a long text, since both its ends may tell it from others."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def worded(for_python: str, for_command: str) -> str:
    """Choose the words that suit the way in which the package is being used."""
    return for_command if IN_COMMAND.get() else for_python


def argument(name: str, value: Any = ...) -> str:
    """Write an argument as the user would: ``sheet='North'`` in Python, and ``--sheet North`` in the command."""
    if not IN_COMMAND.get():
        return f"{name}={'' if value is ... else show(value)}"
    values = [] if value is ... else value if isinstance(value, list) else [value]
    texts = ("none" if item is None or item is False else shortened(str(item)) for item in values)
    # A bare mark would be lost in the sentence's own punctuation.
    words = (f"'{text}'" if text in (".", ",") else shlex.quote(text) for text in texts)
    return shortened(" ".join([f"--{_FLAGS.get(name, name).replace('_', '-')}", *words]), 2 * _LONGEST_SHOWN)


def choices(name: str, values: Collection[Any]) -> str:
    """Write ``cutoff='fdr' or 'adjbox'``, or the like for the command."""
    return f"{argument(name)}{worded('', ' ')}{listing(values, last='or')}"


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot steer a terminal, reorder a line or spoil XML."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def in_words(words: Sequence[str], last: str = "and") -> str:
    """Write ``a, b and c``."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def listing(values: Collection[Any], limit: int = 5, last: str = "and") -> str:
    """List the first few values in words: ``'a', 'b' and 3 more``."""
    words = [show(value) for value in islice(values, limit)]
    if len(values) > limit:
        words.append(f"{len(values) - limit:,} more")
    return in_words(words, last)


def counted(count: int, noun: str) -> str:
    """Write ``1 row`` or ``2 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def counted_by_column(counts: np.ndarray, name: Callable[[int], str], limit: int) -> str:
    """Write the counts that are not 0, the largest first: ``12 in 'a' and 1 in 'b'``."""
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    words = [f"{counts[column]:,} in {name(column)}" for column in order[:limit]]
    if len(rest := order[limit:]):
        words.append(f"{counts[rest].sum():,} in {counted(len(rest), 'other column')}")
    return in_words(words)


def named(noun: str, values: Collection[Any], limit: int = 5) -> str:
    """Write ``row 3`` or ``rows 3 and 7``."""
    return f"{noun}{'' if len(values) == 1 else 's'} {listing(values, limit)}"


def check_choice(name: str, value: Any, choices: Iterable[str]) -> None:
    """Raise an error that lists the valid choices, unless `value` is one of them."""
    valid = list(choices)
    if not (isinstance(value, str) and value in valid):
        raise OptionError(f"{argument(name, value)} is not valid. Choose {listing(valid, len(valid), 'or')}.")


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{argument(name, value)} is not valid. Pass True or False.")
    return bool(value)


def is_real(value: Any) -> bool:
    """Tell whether a value is a real number, and not a boolean or a duration."""
    numbers = (int, float, np.integer, np.floating)
    return isinstance(value, numbers) and not isinstance(value, bool | np.timedelta64)


def check_integer(name: str, value: Any, least: int) -> int:
    """Return a whole number that is at least `least`, or raise."""
    if not (is_real(value) and isinstance(value, int | np.integer) and value >= least):
        raise OptionError(f"{argument(name, value)} is not valid. Pass a whole number, at least {least}.")
    return int(value)


def generator(random_state: Any) -> np.random.Generator:
    """Make a generator of our own. One that the user passes moves on, as it would in any other use."""
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return np.random.default_rng(int.from_bytes(random_state.bytes(8), "little"))
    return np.random.default_rng(None if random_state is None else check_integer("random_state", random_state, 0))


def check_version(version: Any, supported: int, what: str) -> None:
    """Refuse stored data whose version this release cannot read."""
    if type(version) is not int or version < 1:
        raise FormatError(f"{what} is damaged: its format version is {version!r}. Write it again.")
    if version > supported:
        raise FormatError(
            f"{what} has format version {version}, and this release reads up to version {supported}. "
            "Upgrade pandas_interval_sda."
        )


def missing_extra(package: str, extra: str) -> ImportError:
    """Make the error for an optional dependency that is not installed."""
    return ImportError(
        f'This needs {package}, which is not installed. Install it with: pip install "pandas_interval_sda[{extra}]"'
    )


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or raise an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module.partition(".")[0], extra) from error
