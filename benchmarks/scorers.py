"""The scorers beside the project. They and their data may not be redistributed with it."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pandas as pd

SHARED = Path(__file__).resolve().parents[2] / "shared"
NO_TASKS = pd.DataFrame({"left out": ["the tasks are not in ../shared/detection"]})


def scorer(name: str) -> ModuleType | None:
    if not (SHARED / "detection").is_dir():
        return None
    sys.path.insert(0, str(SHARED / "detection"))
    return import_module(name)
