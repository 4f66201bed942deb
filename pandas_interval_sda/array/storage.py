"""How arrays hold their cells: writes through views, and the pickled form."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Integers
from ..latent import KNOTS, Curves, LatentTable, from_json, to_json
from ..numerics.cells.column import Cells

PICKLE_VERSION = 3
_SPARE_LATENTS = 4
_ARRAYS = ("first", "second", "bounded", "counts", "codes")
_CURVES = ("levels", "values", "starts")


class SharedTable:
    """The table of an array and of all its views, which see each other's writes.

    It holds the whole array's codes, so that it can drop overwritten latents and recode every view at once.
    """

    # Set only on a copy that is about to be written: the rows at which the file will be cut into pieces.
    cuts: Integers | None = None

    def __init__(self, cells: Cells) -> None:
        self.table = cells.table
        self._codes = cells.codes
        self._size_in_use = len(cells.table)

    def write(self, view: Cells, key: Any, cells: Cells) -> None:
        """Write cells, or one cell many times, into a view of the array."""
        cells = cells.compact()
        # The histograms' codes follow those of the knots, so new knots move them.
        moved = slice(None if len(self.table.histograms) and len(cells.table.knots) else 0)
        parts = [(self._codes[moved], self.table), (cells.codes, cells.table)]
        (self._codes[moved], codes), table = LatentTable.merge(parts)
        self.table = table
        one = 0 if len(cells) == 1 else slice(None)
        for target, source in zip(view.arrays, replace(cells, codes=codes).arrays, strict=True):
            target[key] = source[one]
        if len(table) >= 2 * self._size_in_use + _SPARE_LATENTS:
            self._codes[:], self.table = table.compact(self._codes)
            self._size_in_use = len(self.table)


def to_state(cells: Cells) -> dict[str, Any]:
    """Give plain data from which `from_state` makes the same cells."""
    cells = cells.compact()
    return {
        **{name: np.ascontiguousarray(getattr(cells, name)) for name in _ARRAYS},
        "latents": [to_json(latent) for latent in cells.table.shared],
        "knots": cells.table.knots,
        "histograms": {name: getattr(cells.table.histograms, name) for name in _CURVES},
    }


def from_state(state: dict[str, Any]) -> Cells:
    """Read a state of any version. The arrays are copied, since a pickle's buffers may be shared or locked."""
    histograms = Curves(*(np.array(state["histograms"][name]) for name in _CURVES if "histograms" in state))
    knots = np.array(state["knots"]).reshape(-1, KNOTS)
    table = LatentTable(tuple(map(from_json, state["latents"])), knots, histograms)
    if "center" in state:  # version 1
        return Cells.of(np.array(state["center"]), np.array(state["range"])).with_latents(state["codes"], table)
    return Cells(**{name: np.array(state[name]) for name in _ARRAYS}, table=table)
