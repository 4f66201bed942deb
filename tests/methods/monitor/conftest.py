import pytest

from tests.methods.monitor.tables import days, sites


@pytest.fixture(scope="session")
def monitor():
    """It knows six weeks, so day 42 is a Monday."""
    return days(range(42)).sda.monitor("when")


@pytest.fixture(scope="session")
def by_site():
    return days(range(42), sites).sda.monitor("when", by="site")
