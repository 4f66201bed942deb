import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import pandas_interval_sda as sda

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values, which may not be copied into the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the data sets and reference values are not in ../shared")
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())


@pytest.fixture(scope="session")
def cars(shared):
    frame = sda.from_bounds(pd.read_csv(shared / "data" / "cars.csv", index_col="model"))
    return frame.assign(Price=frame["Price"].sda.map_bounds(np.log))


@pytest.fixture(scope="session")
def tracks(shared):
    raw = pd.read_csv(shared / "data" / "spotify_tracks.csv.gz")
    return raw.assign(
        popularity=raw["popularity"] / 100,
        duration_ms=raw["duration_ms"] / 60000,
        loudness=np.log10(raw["loudness"] + 60),
        tempo=np.log10(raw["tempo"] + 1),
    )
