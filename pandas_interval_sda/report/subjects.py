"""What the report says and draws about each kind of result, beyond its overview."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import counted, counted_by_column, in_words
from ..methods.cellmcd.findings import JudgedCells
from ..methods.columns import label_texts
from ..methods.detect.judged import Judged
from ..methods.detect.summary import GroupSummary
from ..methods.findings import Findings
from ..methods.imcd.findings import ScoredRows
from ..methods.overview import Entry
from ..plotting.drawing.bars import draw_among_others
from ..plotting.drawing.canvas import BLUE, RED, grid, wrap
from ..plotting.drawing.selection import Marks
from ..plotting.results.bands import band_of_rows
from ..plotting.results.cell_map import draw_cell_map
from ..plotting.results.detection import draw_timeline
from ..plotting.results.distances import Distances, draw_along_rows
from ..plotting.results.periods import Periods
from ..plotting.results.portraits import panels_of
from ..plotting.results.profiles import draw_panels
from ..plotting.results.thresholds import Cutoff, cutoffs_of
from . import glossary
from .pictures import Drawing, Picture

_NAMED_SCORES = 6
_PANELS = 3
_TITLE_LENGTH = 30
_MOST_GAPS = 10
_MAPPED_ROWS = 15
_A_FLAG = "A flag is a reason to look, and no proof of a fault."


class Subject(NamedTuple):
    """`banners` open the report, under their captions. `picture_key` explains the `pictures` of an entry.

    `detail` follows its score. `gaps` adds to what the overview leaves out, and `terms` are the glossary. The entries
    at `peaks` are the first to get pictures.
    """

    found: Findings
    columns: Sequence[Hashable]
    summary: str
    data: str
    banners: Callable[[], dict[str, Drawing]]
    pictures: Callable[[Entry], list[Picture]]
    picture_key: str
    terms: dict[str, str]
    gaps: Sequence[str] = ()
    detail: Callable[[Entry], str] = lambda entry: ""
    peaks: Callable[[], set[int]] = set

    @staticmethod
    def of(found: Any) -> "Subject":
        if isinstance(found, JudgedCells):
            return _of_cells(found)
        return _of_groups(found) if isinstance(found, Judged) else _of_rows(found)

    @property
    def noun(self) -> str:
        return "new " * self.found.is_new + self.found.noun

    @property
    def key(self) -> str:
        """What the labels are."""
        return _keys_in_words(self.found.labels.names) or self.found.noun.capitalize()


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


def _missing_values(groups: GroupSummary) -> list[str]:
    # A text column that new rows lack has no count.
    counts = np.nan_to_num(groups.sizes.sum() - groups.counts.sum(axis=0)).astype(np.int64)
    gaps = counted_by_column(counts, lambda column: name_of(groups.measures.columns[column], {}), _MOST_GAPS)
    return [f"Missing values: {gaps}. A group's level is that of the values that it has."] if gaps else []


def _dots_caption(noun: str, is_new: bool) -> str:
    band = f" The green band holds most of the earlier {noun}s." * is_new
    return f"Each dot is one {'new ' * is_new}{noun}: the higher, the more unusual. Flagged {noun}s are orange.{band}"


def _data(found: Findings, amount: str) -> str:
    earlier = f"{counted(len(found.fitted.labels), f'earlier {found.noun}')}{_span(found.fitted.labels)}"
    return f"{amount}{_span(found.labels)}{f'; compared with {earlier}' * found.is_new}."


def _scores(found: Findings, cutoff: Cutoff | None = None) -> dict[str, Drawing]:
    distances = Distances(found, Marks.of(found, _NAMED_SCORES), None, cutoff)
    return {_dots_caption(found.noun, found.is_new): partial(draw_along_rows, distances)}


def _of_groups(found: Judged) -> Subject:
    groups, detector, periods, is_new = found.groups, found.detector, Periods.of(found), found.is_new
    key, within = _keys_in_words(groups.labels.names), _keys_in_words(detector.within)
    peers = ("the earlier groups" if is_new else "the others") + f" of the same {within}" * bool(within)
    far = 0 if is_new else detector.far_groups
    many = f" Here {far:,} groups lie far from the typical ones, too many to call rare, so they may go unflagged."

    def banners() -> dict[str, Drawing]:
        if periods is None:
            return _scores(found)
        caption = _dots_caption("period", False)
        caption += " A cross marks one that is absent." * bool(len(found.fitted.absent) + len(found.absent))
        caption += " Each lane is one series, the most unusual first." * periods.has_many_series
        caption += " The new periods are on the tint." * is_new
        drawings: dict[str, Drawing] = {caption: partial(draw_timeline, found, periods, None)}
        leading = (reason for at in found.ranked()[:_PANELS] for reason in found.reasons(np.array([at]))[:1])
        if reason := next((one for one in leading if one.aspect in ("level", "size", "mix")), None):
            what = "The number of rows" if reason.aspect == "size" else f"The column {name_of(reason.column, {})}"
            caption = (
                f"{what} over time, in the green band of what was expected. A hollow dot is flagged for something else."
            )
            drawings[caption] = partial(draw_timeline, found, periods, [reason.column])
        return drawings

    def pictures(entry: Entry) -> list[Picture]:
        panels = [panel for panel in panels_of(found, periods, entry.position) if not panel.is_blank]
        return [
            Picture(
                partial(draw_panels, [panel], "", entry.flagged),
                f"{panel.title} in {entry.label}, and in typical groups",
                bool(panel.claim),
            )
            for panel in panels[:_PANELS]
        ]

    return Subject(
        found,
        columns=groups.measures.columns[:-1],
        summary=(
            f"The rows were put into groups{f' by {key}' if key else ''}, and each group was compared with {peers}. "
            f"A group is flagged when it is far from the rest. {_A_FLAG}{many * bool(far)}"
        ),
        data=_data(found, f"{counted(groups.sizes.sum(), 'row')} in {counted(len(groups.labels), 'group')}"),
        gaps=_missing_values(groups),
        banners=banners,
        pictures=pictures,
        peaks=periods.peaks if periods else set,
        picture_key=(
            "In the pictures, a rising line runs through the group's values from the lowest to the highest, "
            "with their mean at the right. Pale dots or bars are other groups."
        ),
        detail=lambda entry: f" · {counted(int(groups.sizes[entry.position]), 'row')}",
        terms={
            **glossary.GROUPS,
            **(glossary.CHECKS if detector.has_checks else {}),
            **(glossary.CALENDAR if detector.clock else {}),
        },
    )


def _of_rows(found: ScoredRows) -> Subject:
    names, is_new = found.names.tolist(), found.is_new

    def draw(entry: Entry, column: int, is_reason: bool, ax: Any) -> None:
        own, others = found.columns.cells[column], found.fitted.columns.cells[column]
        bounds = np.column_stack([others.lower, others.upper])
        if is_new:
            bounds = np.vstack([bounds, [own.lower[entry.position], own.upper[entry.position]]])
        [panel] = grid(ax, [wrap(name_of(names[column], found.units), _TITLE_LENGTH)], (0, 0), 1)
        color, row = RED if entry.flagged and is_reason else BLUE, len(bounds) - 1 if is_new else entry.position
        draw_among_others(panel, bounds, row, color, band_of_rows(found, column))

    def pictures(entry: Entry) -> list[Picture]:
        driving = [names.index(reason.column) for reason in entry.reasons]
        [shares] = found.shapley([entry.position])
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
        found,
        columns=names,
        summary=(
            "Each row holds a range for each column, from a low value to a high one. "
            "A row is flagged when its ranges, taken together, lie far from those of most "
            f"{'earlier ' * is_new}rows. {_A_FLAG}"
        ),
        data=_data(found, f"{counted(len(found.labels), 'row')} of ranges"),
        banners=lambda: _scores(found, *cutoffs_of(found)),
        pictures=pictures,
        picture_key="In the pictures, the strong bar is the row's range, and the pale bars are a sample of the others.",
        terms=glossary.ROWS,
    )


def _of_cells(found: JudgedCells) -> Subject:
    caption = "Each flagged cell shows its residual: red if it is too high, and blue if it is too low."
    return Subject(
        found,
        columns=found.used.names.tolist(),
        summary=(
            "Each cell holds a range, from a low value to a high one. A cell is flagged when it lies far from what "
            f"the rest of its row leads one to expect, and a row when one of its cells is. {_A_FLAG}"
        ),
        data=_data(found, f"{counted(len(found.labels), 'row')} of ranges"),
        banners=lambda: {caption: partial(draw_cell_map, found, _MAPPED_ROWS)},
        pictures=lambda entry: [],
        picture_key="",
        terms=glossary.CELLS,
    )
