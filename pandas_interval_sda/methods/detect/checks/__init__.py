"""The table of checks. A fit names those that it has, so an entry keeps its name and its meaning for good."""

from ...._typing import Floats
from ....numerics.summaries.statistics import Lines
from ..tally import Tally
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


def aspects() -> list[str]:
    return sorted({check.aspect for check in CHECKS.values()})


def gather(lines: Lines) -> dict[str, Floats]:
    """Gather from the rows what any check needs."""
    steps = dict.fromkeys(check.gather for check in CHECKS.values() if check.gather)
    return {name: array for step in steps for name, array in step(lines).items()}


def applicable(tally: Tally) -> list[str]:
    """Name the checks that have columns to judge."""
    has = {"rows": True, "numbers": tally.numbers, "texts": tally.texts}
    return [name for name, check in CHECKS.items() if has[check.applies_to]]
