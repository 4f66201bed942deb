"""A detection as plain data, so that its pickles do not depend on the classes that compute it."""

from dataclasses import asdict, fields, is_dataclass
from typing import Any

from ...numerics.detect.model import Model
from ...numerics.summaries.statistics import GroupStatistics
from .detector import Detector
from .groups import Groups
from .judged import Judged
from .keys import Keys
from .measures import Measures

VERSION = 1


def dump(judged: Judged) -> dict[str, Any]:
    detector, groups = judged.detector, judged.groups
    return {
        **vars(judged),
        "detector": {**vars(detector), "keys": vars(detector.keys), "models": list(map(asdict, detector.models))},
        "groups": {**vars(groups), "measures": vars(groups.measures), "statistics": vars(groups.statistics)},
    }


def load(state: dict[str, Any]) -> Judged:
    detector, groups = state["detector"], state["groups"]
    models = [_rebuilt(Model, model) for model in detector["models"]]
    detector = {**detector, "keys": Keys(**detector["keys"]), "models": models}
    statistics = GroupStatistics(**groups["statistics"])
    groups = {**groups, "measures": Measures(**groups["measures"]), "statistics": statistics}
    return Judged(**{**state, "detector": Detector(**detector), "groups": Groups(**groups)})


def _rebuilt(cls: Any, state: dict[str, Any]) -> Any:
    """Undo ``asdict``."""
    parts = {field.name: field.type for field in fields(cls) if is_dataclass(field.type)}
    return cls(**{name: _rebuilt(parts[name], value) if name in parts else value for name, value in state.items()})
