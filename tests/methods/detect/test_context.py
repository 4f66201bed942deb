"""``adjust_for``: a group is compared with what is typical of its context."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda
import pandas_interval_sda.dask
from pandas_interval_sda.errors import ColumnError, DataTypeError


@pytest.fixture(scope="module")
def trips():
    """The time of a trip is 10 plus twice its distance. Trucks 0 to 4 drive far, and 5 to 9 are a fifth slower."""
    rng, truck = np.random.default_rng(0), np.repeat(np.arange(200), 30)
    distance = np.r_[np.full(5, 400), rng.uniform(50, 150, 195)][truck] * rng.uniform(0.8, 1.2, len(truck))
    time = (10 + 2 * distance) * np.where((truck >= 5) & (truck < 10), 1.2, 1) + rng.normal(0, 8, len(truck))
    return pd.DataFrame({"truck": truck, "distance": distance, "time": time})


def test_a_truck_is_unusual_if_it_is_slow_for_its_routes(trips):
    assert set(trips.groupby("truck")["time"].sda.detect().outliers) == set(range(5))
    found = trips.groupby("truck").sda.detect(adjust_for="distance")
    assert set(found.outliers[:5]) == set(range(5, 10))
    assert not found.is_outlier[:5].any()
    assert found.explain().columns.tolist() == ["time", "size"]
    reason, distance = found.reasons().loc[[5]].iloc[0], trips["distance"][150:180].mean()
    assert reason["text"].endswith("for its distance")
    assert (reason["typical_low"] + reason["typical_high"]) / 2 == pytest.approx(10 + 2 * distance, rel=0.01)


def test_the_context_need_not_be_selected_and_works_on_dask_and_in_predict(trips):
    found = trips.groupby("truck").sda.detect(adjust_for=["distance"])
    for grouped in (trips.groupby("truck")["time"], dd.from_pandas(trips, npartitions=3).groupby("truck")):
        np.testing.assert_allclose(grouped.sda.detect(adjust_for="distance").scores, found.scores, atol=1e-6)
    pd.testing.assert_frame_equal(found.predict(trips[300:330]), found.to_frame()[10:11])
    with pytest.raises(ColumnError, match="lack column 'distance'"):
        found.predict(trips.drop(columns="distance"))


def test_the_band_widens_outside_the_fitted_contexts_and_a_wild_context_bends_nothing(trips):
    usual = trips[trips["truck"] >= 10]
    found = (
        usual.assign(distance=usual["distance"].mask(usual["truck"] == 10, 1e7))
        .groupby("truck")
        .sda.detect(adjust_for="distance")
    )
    new = pd.DataFrame({"truck": np.repeat([0, 1, 2], 30), "distance": np.repeat([100, 300, np.nan], 30), "time": 1e5})
    new = new.assign(distance=new["distance"] * np.tile(np.linspace(0.8, 1.2, 30), 3), time=new["time"] + new.index)
    inside, outside, unknown = found.reasons(new).sort_index().eval("typical_high - typical_low")
    assert inside < 10 < 5 * inside < min(outside, unknown)


def test_hospitals_are_not_blamed_for_their_mix_of_cases():
    rng, hospital = np.random.default_rng(0), np.repeat(np.arange(120), 80)
    urgent = rng.random(len(hospital)) < np.r_[rng.uniform(0.1, 0.3, 112), np.ones(8)][hospital]
    stay = rng.gamma(4, np.where(urgent, 2, 0.7)) * np.where(np.isin(hospital, [3, 115]), 1.6, 1)
    rows = pd.DataFrame({"hospital": hospital, "admission": np.where(urgent, "emergency", "planned"), "stay": stay})
    assert rows.groupby("hospital").sda.detect().is_outlier[112:].all()
    assert set(rows.groupby("hospital").sda.detect(adjust_for="admission").outliers) == {3, 115}


@pytest.mark.parametrize(
    ("values", "name", "error", "message"),
    [
        (1, "lode", ColumnError, "names column 'lode', but the groupby has"),
        (1, "load", ColumnError, "'load', which is constant"),
        ("full", "load", ColumnError, "'load', which is constant"),
        (np.nan, "load", ColumnError, "'load', which has no value"),
        (pd.Timestamp("2024"), "load", DataTypeError, "column 'load' is of type"),
    ],
)
def test_a_column_that_explains_nothing_is_refused(trips, values, name, error, message):
    with pytest.raises(error, match=message):
        trips.assign(load=values).groupby("truck").sda.detect(adjust_for=name)


def test_aircraft_that_are_slow_for_their_routes_are_found():
    flights = sda.datasets.load_flights().dropna(subset=["tailnum", "air_time"])
    flights = flights[flights.groupby("tailnum")["air_time"].transform("size") >= 30]
    slow = np.random.default_rng(7).choice(flights["tailnum"].unique(), 20, replace=False)
    flights = flights.assign(air_time=flights["air_time"] * np.where(flights["tailnum"].isin(slow), 1.25, 1))
    flags = flights.groupby("tailnum")[["air_time"]].sda.detect(adjust_for="distance").is_outlier
    assert flags[slow].sum() >= 18
    assert flags.drop(slow).mean() <= 0.025
    assert not flags["N384HA"]
