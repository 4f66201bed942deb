"""The table of checks. A fit names those that it has, so an entry keeps its name and its meaning for good."""

from collections.abc import Iterable
from typing import Any

from ..summary import GroupSummary
from . import extremes, gaps, mix, moments, relation, size, ties
from .base import Check

# Of a column's reasons the first in this order is given, since the later ones tend to follow from it.
CHECKS: dict[str, Check] = {
    "size": size.ROWS,
    "gaps": gaps.GAPS,
    "empty": gaps.EMPTY,
    "mix": mix.MIX,
    "constant": ties.CONSTANT,
    "pile": ties.PILE,
    "grid": ties.GRID,
    "level": moments.LEVEL,
    "extreme": extremes.EXTREME,
    "spread": moments.SPREAD,
    "relation": relation.RELATION,
}
# The checks whose statistics the joint check reads.
MOMENTS = ("level", "spread", "extreme")


def aspects() -> list[str]:
    return sorted({check.aspect for check in CHECKS.values()})


def requirements(names: Iterable[str]) -> list[Any]:
    """Give the parts of the summary that some checks read."""
    return list(dict.fromkeys(part for name in names for part in CHECKS[name].requires))


def needed(ignore: list[str]) -> list[str]:
    """Name the checks whose parts are worth computing. The plots show the moments, even if those are ignored."""
    return [name for name, check in CHECKS.items() if check.aspect not in ignore or name in MOMENTS]


def applicable(summary: GroupSummary) -> list[str]:
    """Name the checks that have columns to judge, and the parts that they require."""
    has = {"rows": True, "numbers": summary.numbers, "texts": summary.texts}
    return [
        name for name, check in CHECKS.items() if has[check.applies_to] and set(check.requires) <= set(summary.parts)
    ]
