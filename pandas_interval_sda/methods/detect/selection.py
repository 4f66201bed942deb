"""Where the columns of ``detect()`` lie in a groupby's rows: those to judge, and those of ``adjust_for``."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..._messages import listing, named
from ...errors import ColumnError
from .measures import Measures, as_numbers


class Selection(NamedTuple):
    """The `columns` are in the order of the measures and then of their context. None is a text that the rows lack."""

    measures: Measures
    columns: list[pd.Series | None]

    @classmethod
    def of(
        cls, frame: pd.DataFrame, whole: pd.DataFrame, selected: bool, wanted: Measures | list[Hashable]
    ) -> "Selection":
        """Find the measures of a fit in `frame`, or choose all but some to adjust for. The context is in `whole`."""
        beside: list[int] = []
        if isinstance(wanted, Measures):
            measures = wanted
            positions = measures.find(frame)
            if measures.context:
                beside = list(measures.context.find(whole))
        else:
            frame = frame.loc[:, ~frame.columns.isin(wanted)] if wanted else frame
            measures, positions = Measures.choose(frame, selected)
            if wanted:
                whole = _context(whole, wanted)
                context, found = Measures.choose(whole, True)
                measures = replace(measures, context=context)
                beside = list(found)
        places = [(frame, position) for position in positions] + [(whole, position) for position in beside]
        return cls(measures, [table.iloc[:, position] if position >= 0 else None for table, position in places])

    @property
    def is_number(self) -> list[bool]:
        parts = filter(None, (self.measures, self.measures.context))
        return [place < len(part.names) for part in parts for place in range(len(part.columns) - 1)]

    def values(self) -> list[Any]:
        return [
            as_numbers(column) if number else column
            for column, number in zip(self.columns, self.is_number, strict=True)
        ]


def _context(whole: pd.DataFrame, names: list[Hashable]) -> pd.DataFrame:
    present = whole.columns.tolist()
    if unknown := [name for name in names if present.count(name) != 1]:
        raise ColumnError(
            f"adjust_for names {named('column', unknown)}, but the groupby has {listing(present, 30)}, and needs "
            "exactly one of each name. Correct it, or select it too, as in df.groupby(key)[[..., name]]."
        )
    return whole.iloc[:, [present.index(name) for name in names]]
