"""Pair columns by the words in their names: ``x_min`` with ``x_max``, ``LB_x`` with ``UB_x``."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ..._messages import listing, show
from ...errors import LayoutError

BARE_NAME = "interval"
PAIRING_ADVICE = 'layout={"name": ("lower column", "upper column")}'

_FAMILIES = {
    "lower": ("lower", "upper"),
    "lb": ("lb", "ub"),
    "lbnd": ("lbnd", "ubnd"),
    "bound": ("lower[ _.-]?bound", "upper[ _.-]?bound"),
    "min": ("min|minimum", "max|maximum"),
    "low": ("low", "high"),
    "lo": ("lo", "hi"),
    "l": ("l", "u"),
    "quantile": (r"q0[.,][0-4]\d*", r"q0[.,](?:[6-9]|50*[1-9])\d*"),
    "center": ("centers?|centres?", "ranges?"),
}
# These can only mean a bound, whereas "min" or "high" may be part of a variable's own name.
_EXPLICIT = {"lower", "lb", "lbnd", "bound"}
_SIDES = {
    (family, side): re.compile(words, re.IGNORECASE)
    for family, sides in _FAMILIES.items()
    for side, words in enumerate(sides)
}
_WORD = "(?P<word>(?i:" + "|".join(words.pattern for words in _SIDES.values()) + "))"
_SEPARATOR = r"[\s_.:/|,-]"
_CAPITAL = r"(?<=[^\W_A-Z])(?=[A-Z])"
_BARE = re.compile(rf"{_WORD}\.?")
_AFFIXED = [
    re.compile(pattern, re.DOTALL)
    for pattern in (
        rf"(?P<stem>.+?)(?:{_SEPARATOR}+|{_CAPITAL}){_WORD}\.?(?P<unit>\s*[(\[][^()\[\]]*[)\]])?",
        rf"(?P<stem>.+?){_SEPARATOR}*[(\[]{_WORD}\.?[)\]]",
        rf"{_WORD}(?:{_SEPARATOR}+|(?<=[a-z])(?=[A-Z]))(?!(?i:bound)$)(?P<stem>.+)",
        rf"{_WORD}[(\[](?P<stem>.+)[)\]]",
    )
]
# A longer text is prose, and the patterns above would be slow on it.
_LONGEST_NAME = 300


@dataclass(frozen=True)
class Pair:
    """An interval's name and the positions of its columns: two, or one that holds whole intervals."""

    name: Hashable
    positions: tuple[int, ...]
    centered: bool = False
    # The level of a MultiIndex that held nothing but the markers.
    spent_level: int | None = None


class Marker(NamedTuple):
    """One way to read a name. Where two ways lead to a pair, the lower rank wins."""

    stem: Hashable
    family: str
    side: int
    rank: int
    spent_level: int | None = None


def is_bare_marker(text: str) -> bool:
    """Tell whether a text is a marker and nothing else."""
    return bool(_BARE.fullmatch(text))


def _marker(stem: str, word: str) -> Marker:
    family, side = next(key for key, words in _SIDES.items() if words.fullmatch(word))
    return Marker(stem, family, side, 1 if family in _EXPLICIT else 2)


@lru_cache(maxsize=4096)
def _text_markers(text: str) -> tuple[Marker, ...]:
    stem, underscore, word = text.rpartition("_")
    if underscore and word in _FAMILIES["lower"]:
        # This is what to_bounds writes, so the name comes back to the letter.
        return (_marker(stem, word)._replace(rank=0),)
    text = text.strip()
    if len(text) > _LONGEST_NAME:
        return ()
    if match := _BARE.fullmatch(text):
        return (_marker("", match["word"]),)
    matches = filter(None, (pattern.fullmatch(text) for pattern in _AFFIXED))
    return tuple(_marker(m["stem"] + (m.groupdict().get("unit") or ""), m["word"]) for m in matches)


def markers(label: Hashable) -> Iterator[Marker]:
    """Give every way to read a column's label as one side of an interval."""
    if isinstance(label, str):
        for marker in _text_markers(label):
            yield marker if marker.stem or not marker.rank else marker._replace(stem=BARE_NAME)
    elif isinstance(label, tuple):
        for level, text in enumerate(label):
            for marker in _text_markers(text) if isinstance(text, str) else ():
                stem = (*label[:level], marker.stem, *label[level + 1 :])
                if marker.stem or not marker.rank:
                    # A marker with a level of its own outranks one that is part of a name.
                    outer = level < len(label) - 1
                    yield marker._replace(stem=stem, rank=5 if outer else 2 * marker.rank)
                else:
                    yield marker._replace(stem=stem, rank=1, spent_level=level)


def _folded(stem: Hashable) -> Hashable:
    if isinstance(stem, tuple):
        return tuple(map(_folded, stem))
    return re.sub(f"{_SEPARATOR}+", "_", stem.casefold()) if isinstance(stem, str) else stem


def _facing(free: Mapping[int, list[Marker]], rank: int, loose: bool) -> list[tuple[dict[int, Marker], ...]]:
    """Give the columns on either side of each stem that has both, by markers of up to that rank."""
    sides: dict[Hashable, tuple[dict[int, Marker], ...]] = defaultdict(lambda: ({}, {}))
    for position, found in free.items():
        for marker in found:
            if marker.rank <= rank:
                stem = _folded(marker.stem) if loose else marker.stem
                sides[stem, marker.family][marker.side][position] = marker
    return list(filter(all, sides.values()))


def pair_by_name(labels: Mapping[int, Hashable]) -> tuple[list[Pair], list[int]]:
    """Pair labels, given by position. Also give the positions of those that lack their partner."""
    free = {position: found for position, label in labels.items() if (found := list(markers(label)))}
    pairs: list[Pair] = []
    for loose in (False, True):
        for rank in sorted({marker.rank for found in free.values() for marker in found}):
            for first, second in _facing(free, rank, loose):
                positions = (*first, *second)
                if len(positions) > 2 or not all(position in free for position in positions):
                    rivals = [pair.positions for pair in pairs if set(pair.positions) & set(positions)]
                    raise _ambiguous([labels[position] for position in sorted(set(positions).union(*rivals))])
                marker = first[positions[0]]
                pairs.append(Pair(marker.stem, positions, marker.family == "center", marker.spent_level))
                for position in set(positions):
                    del free[position]
    return pairs, list(free)


def _ambiguous(labels: Sequence[Hashable]) -> LayoutError:
    return LayoutError(
        f"Columns {listing(labels, 8)} can be paired in more than one way. Say which belong together with "
        f"{PAIRING_ADVICE}, or give their order, as in layout={show('bounds_interleaved')}."
    )


def has_pair(labels: Sequence[Hashable]) -> bool:
    """Tell whether some of the labels pair up, in one way or in several."""
    try:
        return bool(pair_by_name(dict(enumerate(labels)))[0])
    except LayoutError:
        return True


def shared_name(first: Hashable, second: Hashable) -> tuple[Hashable, int | None]:
    """Name an interval whose columns are known to belong together; give the spent level too."""
    stems = {marker.stem for marker in markers(second)}
    for marker in sorted(markers(first), key=lambda marker: marker.rank):
        if marker.stem in stems:
            return marker.stem, marker.spent_level
    return first, None
