"""pandas' CSV parser, set to read numbers exactly."""

import io
from typing import Any

import pandas as pd

# Before 3.1, pandas drops a number's last digits unless it is told to take three times as long.
_ALWAYS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT_BYTES = 8 * 2**20


def parse_csv(data: bytes, **options: Any) -> pd.DataFrame:
    """Parse UTF-8 rows that have no header."""
    if not _ALWAYS_EXACT and len(data) <= _EXACT_BYTES:
        options["float_precision"] = "round_trip"
    return pd.read_csv(io.BytesIO(data), header=None, engine="c", **options)
