"""A fit as plain data, so that its pickles do not depend on the classes of the numerics."""

from dataclasses import asdict
from typing import Any

from ...array.storage import from_state, to_state
from ...numerics.cells.hyperplanes import Hyperplane
from ...numerics.cells.metric import ScaledMetric
from ...numerics.cells.model import DistanceModel
from ...numerics.cutoffs.null_distribution import NullDistribution
from ...numerics.imcd.fit import IMCDFit, IMCDOptions, ScoredModel
from ..columns import IntervalColumns

VERSION = 1


def dump(columns: IntervalColumns, settings: IMCDOptions, fit: IMCDFit) -> dict[str, Any]:
    return {
        "cells": [to_state(column) for column in columns.cells],
        "index": columns.index,
        "names": columns.names,
        "settings": asdict(settings),
        "raw": _dump_stage(fit.raw),
        "final": _dump_stage(fit.final),
        "logdet": fit.logdet,
        "threshold": fit.threshold,
        "null": fit.null and asdict(fit.null),
    }


def load(state: dict[str, Any]) -> tuple[IntervalColumns, IMCDOptions, IMCDFit]:
    columns = IntervalColumns([from_state(column) for column in state["cells"]], state["index"], state["names"])
    null = state["null"] and NullDistribution(**state["null"])
    fit = IMCDFit(_load_stage(state["raw"]), _load_stage(state["final"]), state["logdet"], state["threshold"], null)
    return columns, IMCDOptions(**state["settings"]), fit


def _dump_stage(stage: ScoredModel) -> dict[str, Any]:
    metric = stage.model.metric
    return {
        "barycenter": [to_state(cell) for cell in stage.model.barycenter],
        "scale": stage.model.scale,
        "covariance": metric.covariance,
        "planes": [plane._asdict() for plane in metric.planes],
        "regularization": metric.regularization,
        "support": stage.support,
        "distances": stage.distances,
    }


def _load_stage(state: dict[str, Any]) -> ScoredModel:
    planes = tuple(Hyperplane(**plane) for plane in state["planes"])
    metric = ScaledMetric(state["covariance"], planes, state["regularization"], int(state["support"].sum()))
    model = DistanceModel([from_state(cell) for cell in state["barycenter"]], state["scale"], metric)
    return ScoredModel(model, state["support"], state["distances"])
