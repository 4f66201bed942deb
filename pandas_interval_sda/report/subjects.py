"""What the report says and draws about each kind of result, beyond its overview."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import counted, counted_by_column, in_words
from ..errors import DataTypeError
from ..methods.columns import label_texts
from ..methods.detect.groups import Groups
from ..methods.detect.result import Detection
from ..methods.imcd.result import IMCDResult
from ..methods.overview import Entry, Overview
from ..plotting.drawing.bars import draw_among_others
from ..plotting.drawing.canvas import BLUE, RED, grid, wrap
from ..plotting.results.detection import draw_timeline
from ..plotting.results.distances import draw_along_rows
from ..plotting.results.findings import FitFindings
from ..plotting.results.groups import GroupFindings
from ..plotting.results.portraits import panels_of
from ..plotting.results.profiles import draw_panels
from . import glossary
from .pictures import Drawing, Picture

_NAMED_SCORES = 6
_PANELS = 3
_TITLE_LENGTH = 30
_MOST_GAPS = 10
_A_FLAG = "A flag is a reason to look, and no proof of a fault."


class Subject(NamedTuple):
    """`noun` is what was judged, `judged` how many of them, and `key` what their labels are.

    `banners` open the report, under their captions. `pictures` gives those of an entry, which
    `picture_key` explains. `detail` follows its score. `gaps` adds to what the overview leaves out, and `terms` are
    the glossary. The entries at `peaks` are the first to get pictures.
    """

    overview: Overview
    noun: str
    judged: int
    key: str
    columns: Sequence[Hashable]
    summary: str
    data: str
    gaps: list[str]
    banners: Callable[[], dict[str, Drawing]]
    pictures: Callable[[Entry], list[Picture]]
    picture_key: str
    detail: Callable[[Entry], str]
    terms: dict[str, str]
    peaks: Callable[[], set[int]] = set


def subject_of(result: Any, new: Any, most: int, units: Mapping[Hashable, str]) -> Subject:
    if isinstance(result, Detection):
        return _detection(result, new, most, units)
    if isinstance(result, IMCDResult):
        return _fit(result, new, most, units)
    raise DataTypeError(f"A report needs the result of detect() or imcd(), not {type(result).__name__}.")


def name_of(column: Hashable, units: Mapping[Hashable, str]) -> str:
    name = ", ".join(map(str, column)) if isinstance(column, tuple) else "value" if column is None else str(column)
    return f"{name} ({units[column]})" if units.get(column) else name


def _keys_in_words(names: Any) -> str:
    return in_words([str(name) for name in names if name is not None])


def _span(labels: pd.Index) -> str:
    for level in map(labels.get_level_values, range(labels.nlevels)):
        if isinstance(level, pd.DatetimeIndex | pd.PeriodIndex) and level.notna().any():
            first, last = label_texts(level.dropna().sort_values()[[0, -1]])
            return f", from {first} to {last}" if first != last else f", of {first}"
    return ""


def _missing_values(groups: Groups) -> list[str]:
    # A text column that new rows lack has no count.
    counts = np.nan_to_num(groups.sizes.sum() - groups.tally.counts.sum(axis=0)).astype(np.int64)
    gaps = counted_by_column(counts, lambda column: name_of(groups.measures.columns[column], {}), _MOST_GAPS)
    return [f"Missing values: {gaps}. A group's level is that of the values that it has."] if gaps else []


def _dots_caption(noun: str, is_new: bool) -> str:
    band = f" The green band holds most of the earlier {noun}s." * is_new
    return f"Each dot is one {'new ' * is_new}{noun}: the higher, the more unusual. Flagged {noun}s are orange.{band}"


def _detection(detection: Detection, new: Any, most: int, units: Mapping[Hashable, str]) -> Subject:
    fitted, view = detection._view(), detection._view(new)
    found, groups, is_new = GroupFindings(fitted, view, units), view.groups, view is not fitted
    overview, detector = detection._overview(most, units, view), view.detector
    key, within = _keys_in_words(groups.labels.names), _keys_in_words(detector.within)
    history = f"{counted(len(fitted.groups.labels), 'earlier group')}{_span(fitted.groups.labels)}"
    peers = ("the earlier groups" if is_new else "the others") + f" of the same {within}" * bool(within)
    far = 0 if is_new else detector.far_groups
    many = f" Here {far:,} groups lie far from the typical ones, too many to call rare, so they may go unflagged."

    def banners() -> dict[str, Drawing]:
        if found.periods is None:
            return {_dots_caption("group", is_new): partial(draw_along_rows, found.scores(None, _NAMED_SCORES, None))}
        caption = _dots_caption("period", False)
        caption += " A cross marks one that is absent." * bool(len(fitted.absent) + len(view.absent))
        caption += " Each lane is one series, the most unusual first." * found.periods.has_many_series
        caption += " The new periods are on the tint." * is_new
        drawings: dict[str, Drawing] = {caption: partial(draw_timeline, found, None)}
        leading = (reason for entry in overview.entries[:_PANELS] if entry.flagged for reason in entry.reasons[:1])
        if reason := next((one for one in leading if one.aspect in ("level", "size", "mix")), None):
            what = "The number of rows" if reason.aspect == "size" else f"The column {name_of(reason.column, {})}"
            caption = (
                f"{what} over time, in the green band of what was expected. A hollow dot is flagged for something else."
            )
            drawings[caption] = partial(draw_timeline, found, [reason.column])
        return drawings

    def pictures(entry: Entry) -> list[Picture]:
        panels = [panel for panel in panels_of(found, entry.position) if not panel.is_blank]
        return [
            Picture(
                partial(draw_panels, [panel], "", entry.flagged),
                f"{panel.title} in {entry.label}, and in typical groups",
                bool(panel.claim),
            )
            for panel in panels[:_PANELS]
        ]

    data = f"{counted(groups.sizes.sum(), 'row')} in {counted(len(groups.labels), 'group')}{_span(groups.labels)}"
    return Subject(
        overview=overview,
        noun="new group" if is_new else "group",
        judged=int(np.count_nonzero(view.codes >= 0)),
        key=key or "Group",
        columns=groups.measures.columns[:-1],
        summary=(
            f"The rows were put into groups{f' by {key}' if key else ''}, and each group was compared with {peers}. "
            f"A group is flagged when it is far from the rest. {_A_FLAG}{many * bool(far)}"
        ),
        data=f"{data}{f'; compared with {history}' * is_new}.",
        gaps=_missing_values(groups),
        banners=banners,
        pictures=pictures,
        peaks=found.periods.peaks if found.periods else set,
        picture_key=(
            "In the pictures, a rising line runs through the group's values from the lowest to the highest, "
            "with their mean at the right. Pale dots or bars are other groups."
        ),
        detail=lambda entry: f" · {counted(int(groups.sizes[entry.position]), 'row')}",
        terms={
            **glossary.GROUPS,
            **(glossary.CHECKS if detector.yardsticks[0].singles else {}),
            **(glossary.CALENDAR if detector.clock else {}),
        },
    )


def _fit(fit: IMCDResult, new: Any, most: int, units: Mapping[Hashable, str]) -> Subject:
    found, is_new = FitFindings(fit, new), new is not None
    columns, names = found.columns, found.columns.names.tolist()

    def draw(entry: Entry, column: int, is_reason: bool, ax: Any) -> None:
        own, others, [band] = columns.cells[column], fit._columns.cells[column], found.typical([column]).bounds
        bounds = np.column_stack([others.lower, others.upper])
        if is_new:
            bounds = np.vstack([bounds, [own.lower[entry.position], own.upper[entry.position]]])
        [panel] = grid(ax, [wrap(name_of(names[column], units), _TITLE_LENGTH)], (0, 0), 1)
        color = RED if entry.flagged and is_reason else BLUE
        draw_among_others(panel, bounds, len(bounds) - 1 if is_new else entry.position, color, band)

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

    history = f"; compared with {counted(len(fit._columns.index), 'earlier row')}{_span(fit._columns.index)}" * is_new
    return Subject(
        overview=fit._overview(most, units, new),
        noun="new row" if is_new else "row",
        judged=int(np.count_nonzero(~np.isnan(found.squared_distances))),
        key=_keys_in_words(columns.index.names) or "Row",
        columns=names,
        summary=(
            "Each row holds a range for each column, from a low value to a high one. "
            "A row is flagged when its ranges, taken together, lie far from those of most "
            f"{'earlier ' * is_new}rows. {_A_FLAG}"
        ),
        data=f"{counted(len(columns.index), 'row')} of ranges{_span(columns.index)}{history}.",
        gaps=[],
        banners=lambda: {
            _dots_caption("row", is_new): partial(draw_along_rows, found.distances(None, None, _NAMED_SCORES, None))
        },
        pictures=pictures,
        picture_key="In the pictures, the strong bar is the row's range, and the pale bars are a sample of the others.",
        detail=lambda _: "",
        terms=glossary.ROWS,
    )
