import numpy as np
import pytest

from pandas_interval_sda.numerics.multivariate import kmeans


@pytest.fixture(scope="session")
def measures(cars):
    """The Cars' four interval columns."""
    return cars.drop(columns="class")


@pytest.fixture(scope="session")
def planted(measures):
    """Give frames in which 6 standard deviations are added to some cars' price, each with the untouched rows."""

    def draw(count, draws=6):
        rng = np.random.default_rng(count)
        for _ in range(draws):
            moved = rng.permutation(len(measures)) < count
            shift = 6 * measures["Price"].sda.var(ddof=0) ** 0.5 * moved
            yield measures.assign(Price=measures["Price"] + shift), ~moved

    return draw


@pytest.fixture
def few_starts(monkeypatch):
    """Spare the time of k-means' search, where a test does not need its best partition."""
    monkeypatch.setattr(kmeans, "_MOST_STARTS", 3)
