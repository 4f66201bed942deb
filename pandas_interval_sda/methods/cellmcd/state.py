"""A cellwise fit as plain data, so that its pickles do not depend on the classes of the numerics."""

from typing import Any

from ...array.storage import from_state, to_state
from ...numerics.cellmcd.model import CellModel, CellVerdicts
from ..columns import IntervalColumns
from .findings import CellFit, JudgedCells

VERSION = 1
# These names are part of the format. A field that is renamed keeps its stored name, and `load` translates it.
_MODEL = ("scale", "covariance", "penalties", "cutoff", "panels")
_FIT = ("used", "support_fraction", "level", "left_out")
_VERDICTS = ("flagged", "residuals", "is_far_alone")


def dump(found: JudgedCells) -> dict[str, Any]:
    fit = found.fit
    return {
        "cells": list(map(to_state, found.columns.cells)),
        "index": found.labels,
        "names": found.names,
        "barycenter": list(map(to_state, fit.model.barycenter)),
        "expected": list(map(to_state, found.verdicts.expected)),
        "model": {name: getattr(fit.model, name) for name in _MODEL},
        "fit": {name: getattr(fit, name) for name in _FIT},
        "verdicts": {name: getattr(found.verdicts, name) for name in _VERDICTS},
    }


def load(state: dict[str, Any]) -> JudgedCells:
    cells, barycenter, expected = (list(map(from_state, state[name])) for name in ("cells", "barycenter", "expected"))
    return JudgedCells(
        CellFit(CellModel(barycenter, **state["model"]), **state["fit"]),
        IntervalColumns(cells, state["index"], state["names"]),
        CellVerdicts(**state["verdicts"], expected=expected),
    )
