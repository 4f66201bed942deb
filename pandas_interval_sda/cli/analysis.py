"""What both commands share: the flags on how a file is written, the account of the columns, and the result."""

import re
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._messages import listing, named
from ..io.formats.options import ReadOptions
from ..io.layouts.arrangement import Layout
from ..methods.findings import Findings
from .console import Console
from .fits import FitReading

_MOST_NAMES = 50


class Analysis(NamedTuple):
    """A result, and what it `found` in the files. `faults` fail a check as a flag does."""

    result: Any
    found: Findings
    faults: Sequence[str] = ()
    reading: FitReading | None = None


def read_options(arguments: Namespace, layout: Layout = None) -> ReadOptions:
    index = [_name_or_position(text) for text in arguments.index_col]
    return ReadOptions.checked(
        layout=layout,
        index_col=False if index == ["none"] else index[0] if len(index) == 1 else index or None,
        header=None if arguments.header == [None] else arguments.header or "infer",
        sheet=arguments.sheet and _name_or_position(arguments.sheet),
        sep=arguments.sep,
        decimal=arguments.decimal,
        thousands=arguments.thousands,
        encoding=arguments.encoding,
        na_values=arguments.missing,
    )


def remembered_options(arguments: Namespace, reading: FitReading, files: Iterable[str]) -> ReadOptions:
    """Read new files as the history's were read, unless the flags say otherwise."""
    flags = {name: value for name, value in reading.file_flags.items() if not getattr(arguments, name, True)}
    # The history may have been workbooks, and this file is none.
    if not all(path.lower().endswith((".xlsx", ".xlsm", ".ods", ".rda", ".rdata")) for path in files):
        flags.pop("sheet", None)
    settings = read_options(Namespace(**vars(arguments) | flags | {"missing": [*reading.missing, *arguments.missing]}))
    if not settings.notation.stated:
        settings = replace(settings, notation=replace(settings.notation, decimal=reading.decimal))
    return settings


def _name_or_position(text: str) -> str | int:
    return int(text) if re.fullmatch("0|[1-9][0-9]*", text) else text


def account_for(used: list[Any], left_out: Mapping[Any, str], console: Console) -> None:
    # The report lists these itself.
    console.say(f"Used {named('column', used, _MOST_NAMES)}.")
    by_reason = defaultdict(list)
    for name, reason in left_out.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        each = ", each because" if len(names) > 1 else ":"
        console.note(f"Left out {listing(names, _MOST_NAMES)}{each} {reason}.")
