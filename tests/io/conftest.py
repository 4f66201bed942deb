from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def samples():
    """Small invented files, in the forms that people keep."""
    return Path(__file__).parent / "samples"
