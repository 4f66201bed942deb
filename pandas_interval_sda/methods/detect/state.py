"""A detection as plain data, for its pickle and for ``save()``. docs/files.md describes the form.

Every field is written and read under the name that `_FORMS` gives it. To rename an attribute, write
``stored=attribute`` there; to add one, raise `VERSION` and give older states its value in a migration.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import FormatError
from ...numerics.detect.calendar import Trend
from ...numerics.detect.components import VarianceComponents
from ...numerics.detect.context import Design, Line, Regression
from ...numerics.detect.expectation import Expectation
from ...numerics.detect.joint import EmpiricalNull, JointModel, PooledRows
from ...numerics.detect.mahalanobis import MahalanobisScore
from ...numerics.detect.profile import Profile, Tuning
from ...numerics.detect.residuals import ResidualDistribution
from ...numerics.detect.scale import RobustScale
from ...numerics.summaries.categories import Categories
from ...numerics.summaries.statistics import GroupStatistics
from .checks import CHECKS, requirements
from .checks.joint import Bundle, JointCheck
from .clock import Clock
from .combination import Combination
from .context import Context
from .detector import Detector
from .judged import Judged
from .keys import Keys
from .marginal import MarginalModel
from .measures import NO_MEASUREMENT, Measures
from .schedule import Schedule
from .stratum import StratumModel
from .summary import GroupSummary

VERSION = 2
_TAG = "form"
_FORMS: dict[str, tuple[type, str]] = {
    "judged": (Judged, "detector groups codes scores p_values limit are_fitted"),
    "measures": (Measures, "names kinds texts left_out context"),
    "statistics": (GroupStatistics, "count mean spread deviation quantiles"),
    "categories": (Categories, "names counts present"),
    "detector": (Detector, "keys within ignore support_fraction kinds=strata yardsticks=models clock schedule"),
    "keys": (Keys, "specs options sides_assumed"),
    "clock": (Clock, "level unit step origin first last regular"),
    "schedule": (Schedule, "series due span"),
    "yardstick": (
        StratumModel,
        "singles=marginal joint clouds=pooled cloud_weights=pooled_weights weights=combination",
    ),
    "weights": (Combination, "allowance knee far highest notable caution rare visible incomplete absent"),
    "cloud": (MahalanobisScore, "mean whitening center scale"),
    "singles": (MarginalModel, "learnt context expectation norms=distribution damping heeded tests steady=is_steady"),
    "context": (Context, "learnt categories"),
    "norms": (
        ResidualDistribution,
        "center deviation scale tail noise=sampling_error narrowest freedom per_row=freedom_per_row",
    ),
    "expectation": (Expectation, "center terms chosen knots widths spent=parameters"),
    "trend": (Trend, "knots levels window changes persistence drift"),
    "line": (Line, "slope middle limits usual"),
    "regression": (Regression, "design coefficients error scatter"),
    "design": (Design, "middle width limits curved bends inverse"),
    "joint check": (JointCheck, "bundles"),
    "bundle": (Bundle, "columns sizes long_tailed model"),
    "model": (JointModel, "profile groups typical shoulder linear logarithmic pool random_share far_groups"),
    "bulk": (EmpiricalNull, "center scale"),
    "pool": (PooledRows, "mean deviation"),
    "profile": (Profile, "used limits level spread low high levels spreads tuning"),
    "tuning": (Tuning, "spread_weight extreme_weight gross overlap steepness log_offset ordinary much_farther"),
    "ruler": (RobustScale, "center slope scale tied knee"),
    "joint": (VarianceComponents, "mean between within bend"),
}
_NAMES = {cls: name for name, (cls, _) in _FORMS.items()}


def _fields(form: str) -> list[tuple[str, str]]:
    """Pair the stored names with the attributes."""
    return [(field.partition("=")[0], field.rpartition("=")[2]) for field in _FORMS[form][1].split()]


def dump(value: Any) -> Any:
    if isinstance(value, GroupSummary):
        return _dump_summary(value)
    if form := _NAMES.get(type(value)):
        return {_TAG: form, **{stored: dump(getattr(value, name)) for stored, name in _fields(form)}}
    if isinstance(value, sparse.csr_array):
        return {
            _TAG: "sparse",
            "values": value.data,
            "columns": value.indices,
            "starts": value.indptr,
            "shape": value.shape,
        }
    if isinstance(value, dict):
        return {name: dump(part) for name, part in value.items()}
    return list(map(dump, value)) if isinstance(value, list) else value


def _dump_summary(summary: GroupSummary) -> dict[str, Any]:
    """Store the labels and the columns once, and a "tally" of the judged columns and one of the context."""

    def tally(own: GroupSummary) -> dict[str, Any]:
        parts = own.parts.values()
        gathered = {_stored_name(field): array for part in parts for field, array in part._asdict().items()}
        arrays = {"sizes": own.sizes, "cells": dump(own.cells), "gathered": gathered, "texts": dump(own.texts)}
        return {_TAG: "tally", **arrays}

    return {
        _TAG: "groups",
        "labels": summary.labels,
        "measures": dump(summary.measures),
        "tally": tally(summary),
        "context": None if summary.context is None else tally(summary.context),
        "keyless": summary.keyless,
    }


def _rebuilt_summary(state: dict[str, Any]) -> GroupSummary:
    def summary(tally: dict[str, Any], measures: Measures) -> GroupSummary:
        parts = {}
        for part in requirements(CHECKS):
            arrays = [tally["gathered"].get(_stored_name(field)) for field in part._fields]
            if arrays[0] is not None:
                parts[part] = part(*arrays)
        cells = _rebuilt(tally["cells"])
        return GroupSummary(state["labels"], measures, tally["sizes"], cells, _rebuilt(tally["texts"]), parts)

    measures = _rebuilt(state["measures"])
    context = state["context"] and summary(state["context"], measures.context)
    return replace(summary(state["tally"], measures), context=context, keyless=state["keyless"])


def _stored_name(field: str) -> str:
    """Give the name under which a field of a summary's part is stored."""
    return field.replace("_", " ")


def load(version: int, state: dict[str, Any]) -> Judged:
    judged = _rebuilt(_from_version_1(state) if version == 1 else state)
    marginals = [model.marginal for model in judged.detector.models if model.marginal]
    if unknown := {name for one in marginals for name in one.learnt} - set(CHECKS):
        raise FormatError(
            f"This detection has checks that this release lacks: {sorted(unknown)}. Upgrade pandas_interval_sda."
        )
    return judged


def _rebuilt(state: Any) -> Any:
    if isinstance(state, list):
        return list(map(_rebuilt, state))
    if not isinstance(state, dict):
        return state
    if (form := state.get(_TAG)) is None:
        return {name: _rebuilt(part) for name, part in state.items()}
    if form == "groups":
        return _rebuilt_summary(state)
    if form == "sparse":
        matrix = sparse.csr_array((state["values"], state["columns"], state["starts"]), shape=state["shape"])
        # SciPy's compiled loops trust the indices.
        matrix.check_format()
        return matrix
    return _FORMS[form][0](**{name: _rebuilt(state[stored]) for stored, name in _fields(form)})


def _from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had the joint check alone, on all columns at once, and left these constants in the code."""

    def tagged(form: str, fields: dict[str, Any], /, **more: Any) -> dict[str, Any]:
        return {_TAG: form, **fields, **more}

    constants = {"spread_weight": 0.5, "extreme_weight": 1.5, "gross": 20, "overlap": 1.2, "steepness": 1.8}
    tuning = tagged("tuning", constants, log_offset=0.01, ordinary=2.5, much_farther=1.5)

    def yardstick(model: dict[str, Any]) -> dict[str, Any]:
        old = model["profile"]
        rulers = {name: tagged("ruler", old[name]) for name in ("level", "spread", "low", "high")}
        joints = {name: tagged("joint", old[name], bend=1e-3) for name in ("levels", "spreads")}
        bulks = {name: tagged("bulk", model[name]) for name in ("linear", "logarithmic")}
        profile = tagged("profile", old, **rulers, **joints, tuning=tuning)
        model = tagged("model", model, profile=profile, pool=tagged("pool", model["pool"]), **bulks)
        count, sizes = len(old["used"]), np.array([[0], [np.inf]])
        whole = {"columns": np.arange(count), "sizes": sizes, "long_tailed": np.zeros(count, dtype=bool)}
        bundle = tagged("bundle", whole, model=model)
        joint = tagged("joint check", {}, bundles=[bundle])
        return tagged(
            "yardstick", {}, singles=None, joint=joint, clouds={}, cloud_weights={}, weights=dump(Combination())
        )

    detector, groups = state["detector"], state["groups"]
    measures = tagged("measures", groups["measures"], texts=[], context=None)
    measures["left_out"] = {NO_MEASUREMENT: measures["passed_over"]}
    tally = tagged(
        "tally", {}, sizes=groups["sizes"], cells=tagged("statistics", groups["statistics"]), gathered={}, texts=[]
    )
    added: dict[str, Any] = {"ignore": [], "support_fraction": None, "clock": None, "schedule": None}
    yardsticks = list(map(yardstick, detector["models"]))
    detector = tagged("detector", detector, keys=tagged("keys", detector["keys"]), yardsticks=yardsticks, **added)
    groups = tagged("groups", groups, measures=measures, tally=tally, context=None)
    return tagged("judged", state, detector=detector, groups=groups, are_fitted=True)
