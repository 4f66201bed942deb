"""A fit as plain data, so that its pickles do not depend on the classes of the numerics."""

from typing import Any

from ...array.storage import from_state, to_state
from ...latent import PANELS
from ...numerics.cells.hyperplanes import Hyperplane
from ...numerics.cells.metric import ScaledMetric
from ...numerics.cells.model import DistanceModel
from ...numerics.cutoffs.guard import Gap
from ...numerics.cutoffs.null_distribution import NullDistribution
from ...numerics.cutoffs.rules import Thresholds
from ...numerics.imcd.fit import IMCDFit, IMCDOptions, ScoredModel
from ..columns import IntervalColumns

# Version 1 had one threshold, no `passed_over`, neither `missing` nor `consistent`, and cells of version 1.
# Version 2 had cells of version 2, and no `panels`.
# Version 3 had no guard.
VERSION = 4
# These names are part of the format. A field that is renamed keeps its stored name, and `load` translates it.
_SETTINGS = ("size", "cutoff", "level", "reweight", "regularization", "n_starts", "missing", "consistent", "guard")
_NULL = ("shift", "scale", "dof", "inflation", "residual_dof", "factor")


def dump(columns: IntervalColumns, settings: IMCDOptions, fit: IMCDFit) -> dict[str, Any]:
    return {
        "cells": [to_state(column) for column in columns.cells],
        "index": columns.index,
        "names": columns.names,
        "passed_over": list(columns.passed_over),
        "settings": {name: getattr(settings, name) for name in _SETTINGS},
        "raw": _dump_stage(fit.raw),
        "final": _dump_stage(fit.final),
        "logdet": fit.logdet,
        "threshold": fit.thresholds.outside,
        "inside_threshold": fit.thresholds.inside,
        "null": fit.null and {name: getattr(fit.null, name) for name in _NULL},
        "gap": {"nearest": fit.gap.nearest, "threshold": fit.gap.threshold},
        "guarded": fit.guarded,
    }


def load(state: dict[str, Any]) -> tuple[IntervalColumns, IMCDOptions, IMCDFit]:
    cells = [from_state(column) for column in state["cells"]]
    columns = IntervalColumns(cells, state["index"], state["names"], tuple(state.get("passed_over", ())))
    thresholds = Thresholds(state.get("inside_threshold", state["threshold"]), state["threshold"])
    null = state["null"] and NullDistribution(**state["null"])
    gap = Gap(**state.get("gap", {}))
    stages = _load_stage(state["raw"]), _load_stage(state["final"])
    fit = IMCDFit(*stages, state["logdet"], thresholds, null, gap, state.get("guarded", 0))
    return columns, IMCDOptions(**{"guard": False, **state["settings"]}), fit


def _dump_stage(stage: ScoredModel) -> dict[str, Any]:
    metric = stage.model.metric
    return {
        "barycenter": [to_state(cell) for cell in stage.model.barycenter],
        "scale": stage.model.scale,
        "covariance": metric.covariance,
        "planes": [{"column": one.column, "normal": one.normal, "limit": one.limit} for one in metric.planes],
        "regularization": metric.regularization,
        "panels": stage.model.panels,
        "support": stage.support,
        "distances": stage.distances,
    }


def _load_stage(state: dict[str, Any]) -> ScoredModel:
    planes = tuple(Hyperplane(**plane) for plane in state["planes"])
    metric = ScaledMetric(state["covariance"], planes, state["regularization"], int(state["support"].sum()))
    barycenter = [from_state(cell) for cell in state["barycenter"]]
    model = DistanceModel(barycenter, state["scale"], metric, state.get("panels", PANELS))
    return ScoredModel(model, state["support"], state["distances"])
