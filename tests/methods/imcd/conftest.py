import pytest

import pandas_interval_sda as sda


@pytest.fixture(scope="session")
def delays():
    """The flights, with the three columns that the README analyses."""
    return sda.datasets.load_flights()[["date", "tailnum", "dep_delay", "arr_delay", "air_time"]]
