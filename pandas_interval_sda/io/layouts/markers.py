"""Pair columns by the words in their names: ``x_min`` with ``x_max``, ``LB_x`` with ``UB_x``."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ..._messages import argument, listing, worded
from ...errors import LayoutError

BARE_NAME = "interval"

# Each family has the words for its first side, and those for its second.
_FAMILIES = {
    "lower": ("lower", "upper"),
    "lb": ("lb", "ub"),
    "lbnd": ("lbnd", "ubnd"),
    "bound": ("lower[ _.-]?bound", "upper[ _.-]?bound"),
    "min": ("min|minimum", "max|maximum"),
    "low": ("low|lowest", "high|highest"),
    "lo": ("lo", "hi"),
    "l": ("l", "u"),
    "quantile": (r"q0[.,][0-4]\d*", r"q0[.,](?:[6-9]|50*[1-9])\d*"),
    "center": ("centers?|centres?|mid[ _.]?p|midpoints?", "ranges?|log[ _.]?r"),
    "c": ("c", "r"),
}
_CENTERED = {"center", "c"}
# These can only mean a bound, whereas "min" or "high" may be part of a variable's own name.
_EXPLICIT = {"lower", "lb", "lbnd", "bound"}
# Where a name can be read in several ways that lead to a pair, the lowest rank wins.
_WRITTEN, _CERTAIN, _USUAL, _WEAK = range(4)
_SIDES = {
    (family, side): re.compile(words, re.IGNORECASE)
    for family, sides in _FAMILIES.items()
    for side, words in enumerate(sides)
}


def pairing_advice() -> str:
    return worded('layout={"name": ("lower column", "upper column")}', "--layout NAME=LOWER,UPPER")


def _word_of(families: Iterable[str]) -> str:
    return "(?P<word>(?i:" + "|".join(words for family in families for words in _FAMILIES[family]) + "))"


_WORD = _word_of(family for family in _FAMILIES if family != "c")
_INNER_WORD = _word_of(["lower", "lb", "min", "low", "center"])
_SEPARATOR = r"[\s_.:/|,-]"
_CAPITAL = r"(?<=[^\W_A-Z])(?=[A-Z])"
_UNIT = r"(?P<rest>\s*[(\[][^()\[\]]*[)\]])?"
# "record_min_temp_year" tells when the lowest value was seen, and is no lower bound.
_NO_OCCASION = (
    r"(?!.*(?<!per.)(?:(?<![a-zA-Z])|(?=[A-Z]))"
    r"(?i:years?|yr|month|day|date|time|hour|timestamp|station|site|place|id|index|flag|attributes)$)"
)
_BARE = re.compile(rf"{_WORD}\.?")
# An interval is named by the groups `stem` and `rest`.
_POSITIONS = [
    (re.compile(pattern, re.DOTALL), rank)
    for pattern, rank in [
        (rf"(?P<stem>.+?)(?:{_SEPARATOR}+|{_CAPITAL}){_WORD}\.?{_UNIT}", _USUAL),  # temp_min (°C), tempMin
        (rf"(?P<stem>.+?){_SEPARATOR}*[(\[]{_WORD}\.?[)\]]", _USUAL),  # temp (min)
        (rf"{_WORD}(?:{_SEPARATOR}+|(?<=[a-z])(?=[A-Z]))(?!(?i:bound)$)(?P<stem>.+)", _USUAL),  # min_temp, minTemp
        (rf"{_WORD}[(\[](?P<stem>.+)[)\]]", _USUAL),  # min(temp)
        (rf"(?P<stem>.+?)[_.]{_word_of('c')}", _WEAK),  # temp_C
        (rf"(?P<stem>.+?){_SEPARATOR}+{_INNER_WORD}{_NO_OCCASION}(?P<rest>\.?{_SEPARATOR}.+)", _WEAK),  # soil_min_temp
        (rf"(?P<stem>.+?){_CAPITAL}{_INNER_WORD}{_NO_OCCASION}(?P<rest>{_CAPITAL}.+|{_SEPARATOR}.+)", _WEAK),  # AirMinC
        (  # TMIN, tmin_c
            rf"(?P<stem>.*[^\W_])(?<!(?i:ad))(?<!(?i:cli))(?P<word>(?i:min|max)){_NO_OCCASION}(?P<rest>{_SEPARATOR}.+|\(.+)?",
            _WEAK,
        ),
        (r"(?P<word>(?i:min|max))(?![iI])(?P<stem>[^\W_].*)", _WEAK),  # mintemp
    ]
]
# A longer text is prose, and the patterns above would be slow on it.
_LONGEST_NAME = 300


@dataclass(frozen=True)
class Pair:
    """An interval's name and the positions of its columns: two, or one that holds whole intervals.

    A `logged` pair has the logarithm of the range. The names of a `weak` pair may match by chance.
    """

    name: Hashable
    positions: tuple[int, ...]
    centered: bool = False
    # The level of a MultiIndex that held nothing but the markers.
    spent_level: int | None = None
    logged: bool = False
    weak: bool = False


class Marker(NamedTuple):
    """One way to read a name. Where two ways lead to a pair, the lower rank wins."""

    stem: Hashable
    family: str
    side: int
    rank: int
    weak: bool
    logged: bool
    spent_level: int | None = None


def is_bare_marker(text: str) -> bool:
    """Tell whether a text is a marker and nothing else."""
    return bool(_BARE.fullmatch(text))


def _marker(stem: str, word: str, rank: int = _USUAL) -> Marker:
    family, side = next(key for key, words in _SIDES.items() if words.fullmatch(word))
    if rank == _USUAL and family in _EXPLICIT:
        rank = _CERTAIN
    return Marker(stem, family, side, rank, weak=rank == _WEAK, logged=word.lower().startswith("log"))


@lru_cache(maxsize=4096)
def _text_markers(text: str) -> tuple[Marker, ...]:
    stem, underscore, word = text.rpartition("_")
    if underscore and word in _FAMILIES["lower"]:
        # This is what to_bounds writes, so the name comes back to the letter.
        return (_marker(stem, word, _WRITTEN),)
    text = text.strip()
    if len(text) > _LONGEST_NAME:
        return ()
    if match := _BARE.fullmatch(text):
        return (_marker("", match["word"]),)
    found = [
        _marker(match["stem"] + (match.groupdict().get("rest") or ""), match["word"], rank)
        for pattern, rank in _POSITIONS
        if (match := pattern.fullmatch(text))
    ]
    return tuple([marker for marker in found if not marker.weak] or found)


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
                    yield marker._replace(stem=stem, rank=5 if outer and not marker.weak else 2 * marker.rank)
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
                    if any(marker.weak for marker in (*first.values(), *second.values())):
                        continue
                    rivals = [pair.positions for pair in pairs if set(pair.positions) & set(positions)]
                    raise _ambiguous([labels[position] for position in sorted(set(positions).union(*rivals))])
                pairs.append(_pair(positions, first[positions[0]], second[positions[1]]))
                for position in set(positions):
                    del free[position]
    return pairs, [position for position, found in free.items() if not all(marker.weak for marker in found)]


def _pair(positions: tuple[int, ...], first: Marker, second: Marker) -> Pair:
    centered = first.family in _CENTERED
    return Pair(first.stem, positions, centered, first.spent_level, second.logged, first.weak or second.weak)


def _ambiguous(labels: Sequence[Hashable]) -> LayoutError:
    return LayoutError(
        f"Columns {listing(labels, 8)} can be paired in more than one way. Say which belong together with "
        f"{pairing_advice()}, or give their order, as in {argument('layout', 'bounds_interleaved')}."
    )


def has_pair(labels: Sequence[Hashable]) -> bool:
    """Tell whether some of the labels pair up, in one way or in several."""
    try:
        return bool(pair_by_name(dict(enumerate(labels)))[0])
    except LayoutError:
        return True


def is_logged(label: Hashable) -> bool:
    """Tell whether a column is named as the logarithm of a range."""
    return any(marker.logged for marker in markers(label))


def shared_name(first: Hashable, second: Hashable) -> tuple[Hashable, int | None]:
    """Name an interval whose columns are known to belong together; give the spent level too."""
    stems = {marker.stem for marker in markers(second)}
    for marker in sorted(markers(first), key=lambda marker: marker.rank):
        if marker.stem in stems:
            return marker.stem, marker.spent_level
    return first, None
