"""What the report says and draws about each kind of result, beyond its overview."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import counted
from ..errors import DataTypeError
from ..methods.columns import label_texts
from ..methods.detect.groups import Groups
from ..methods.detect.result import Detection
from ..methods.imcd.result import IMCDResult
from ..methods.overview import Entry
from ..plotting.drawing.bars import draw_among_others
from ..plotting.drawing.canvas import BLUE, RED, grid, wrap
from ..plotting.results.distances import draw_along_rows
from ..plotting.results.findings import FitFindings
from ..plotting.results.groups import GroupFindings
from ..plotting.results.profiles import draw_profiles
from .pictures import Drawing, Picture

_NAMED_SCORES = 6
_PANELS = 3
_TITLE_LENGTH = 30
_MOST_GAPS = 10
_A_FLAG = "A flag is a reason to look, and no proof of a fault."


class Subject(NamedTuple):
    """`noun` is what was judged, `judged` how many of them, and `key` what their labels are.

    `pictures` gives those of an entry, which `picture_key` explains. `detail` follows its
    score. `gaps` adds to what the overview leaves out, and `terms` are the glossary.
    """

    noun: str
    judged: int
    key: str
    columns: pd.Index
    summary: str
    data: str
    gaps: list[str]
    scores: Drawing
    pictures: Callable[[Entry], list[Picture]]
    picture_key: str
    detail: Callable[[Entry], str]
    terms: dict[str, str]


def subject_of(result: Any, units: Mapping[Hashable, str]) -> Subject:
    if isinstance(result, Detection):
        return _detection(result, units)
    if isinstance(result, IMCDResult):
        return _fit(result, units)
    raise DataTypeError(f"A report needs the result of detect() or imcd(), not {type(result).__name__}.")


def name_of(column: Hashable, units: Mapping[Hashable, str]) -> str:
    name = ", ".join(map(str, column)) if isinstance(column, tuple) else "value" if column is None else str(column)
    return f"{name} ({units[column]})" if units.get(column) else name


def _in_words(names: Any) -> str:
    *first, last = [str(name) for name in names if name is not None] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _span(labels: pd.Index) -> str:
    if not isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex) or labels.isna().all():
        return ""
    first, last = label_texts(labels.dropna().sort_values()[[0, -1]])
    return f", from {first} to {last}"


def _missing_values(groups: Groups) -> list[str]:
    counts = groups.sizes.sum() - groups.statistics.count.sum(axis=0)
    most = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    parts = [f"{counts[column]:,} in {name_of(groups.measures.names[column], {})}" for column in most[:_MOST_GAPS]]
    if len(rest := most[_MOST_GAPS:]):
        parts.append(f"{counts[rest].sum():,} in {counted(len(rest), 'other column')}")
    return [f"Missing values: {_in_words(parts)}. Each group is judged on the values that it has."] if parts else []


def _detection(detection: Detection, units: Mapping[Hashable, str]) -> Subject:
    view = detection._view()
    found, groups = GroupFindings(view, view, units), view.groups
    key, within = _in_words(groups.labels.names), _in_words(view.detector.within)
    peers = f"the others of the same {within}" if within else "the others"
    far = view.detector.far_groups
    many = f" Here {far:,} groups lie far from the typical ones, too many to call rare, so they may go unflagged."
    many = many if far else ""

    def pictures(entry: Entry) -> list[Picture]:
        profiles = [profile for profile in found.profiles(entry.position) if not np.isnan(profile.mean)]
        return [
            Picture(
                partial(draw_profiles, [profile], "", entry.flagged),
                f"{profile.title} in {entry.label}, and in typical groups",
                bool(profile.claim),
            )
            for profile in profiles[:_PANELS]
        ]

    return Subject(
        noun="group",
        judged=int(np.count_nonzero(view.codes >= 0)),
        key=key or "Group",
        columns=found.names,
        summary=(
            f"The rows were put into groups{f' by {key}' if key else ''}, and each group was compared with {peers}. "
            f"A group is flagged when it is far from the rest. {_A_FLAG}{many}"
        ),
        data=f"{counted(groups.sizes.sum(), 'row')} in {counted(len(groups.labels), 'group')}{_span(groups.labels)}.",
        gaps=_missing_values(groups),
        scores=partial(draw_along_rows, found.scores(None, _NAMED_SCORES, None)),
        pictures=pictures,
        picture_key=(
            "In the pictures, the line runs through the group's values from the lowest to the highest. "
            "That of a typical group stays in the green band. The dot at the right is the mean."
        ),
        detail=lambda entry: f" · {counted(int(groups.sizes[entry.position]), 'row')}",
        terms={
            "Flagged": (
                f"The aim is that no more than about {100 * detection._fdr:g} in 100 flags are false alarms. "
                "A group that is not flagged may still have a fault, if it is small or if many groups share it."
            ),
            "Score": "How unusual a group is, over all its columns. Most ordinary groups score below 2.",
            "Typical": (
                "What about 95 in 100 ordinary groups show. It comes from these data, and not from a specification. "
                "A group of few rows varies more by chance, so its band is wider."
            ),
        },
    )


def _fit(fit: IMCDResult, units: Mapping[Hashable, str]) -> Subject:
    found = FitFindings(fit)
    columns, names = found.columns, found.columns.names.tolist()

    def draw(entry: Entry, column: int, is_reason: bool, ax: Any) -> None:
        cells, [band] = columns.cells[column], found.typical([column]).bounds
        [panel] = grid(ax, [wrap(name_of(names[column], units), _TITLE_LENGTH)], (0, 0), 1)
        color = RED if entry.flagged and is_reason else BLUE
        draw_among_others(panel, np.column_stack([cells.lower, cells.upper]), entry.position, color, band)

    def pictures(entry: Entry) -> list[Picture]:
        driving = [names.index(reason.column) for reason in entry.reasons]
        shares = found.shapley[entry.position]
        others = np.argsort(-shares, kind="stable")[: np.count_nonzero(~np.isnan(shares))].tolist()
        return [
            Picture(
                partial(draw, entry, column, column in driving),
                f"{names[column]} in {entry.label}, among other rows",
                column in driving,
            )
            for column in list(dict.fromkeys(driving + others))[:_PANELS]
        ]

    return Subject(
        noun="row",
        judged=int(np.count_nonzero(~np.isnan(found.squared_distances))),
        key=_in_words(columns.index.names) or "Row",
        columns=columns.names,
        summary=(
            "Each row holds a range for each column, from a low value to a high one. "
            f"A row is flagged when its ranges, taken together, lie far from those of most rows. {_A_FLAG}"
        ),
        data=f"{counted(len(columns.index), 'row')} of ranges{_span(columns.index)}.",
        gaps=[],
        scores=partial(draw_along_rows, found.distances(None, None, _NAMED_SCORES, None)),
        pictures=pictures,
        picture_key="In the pictures, the strong bar is the row's range, and the pale bars are a sample of the others.",
        detail=lambda _: "",
        terms={
            "Flagged": (
                "Farther from the typical row than the limit, which is a line in the first picture. "
                "A few rows can pass it even when nothing is wrong, so read the list from the top."
            ),
            "d²": "How far a row lies from the typical row, over all its columns.",
            "Typical": "What most rows show. It comes from these data, and not from a specification.",
        },
    )
