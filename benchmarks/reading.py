"""Time `read_intervals` against ``pd.read_csv`` on the same files."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pandas_interval_sda as sda

from .measuring import median_seconds

VARIABLES = ("a", "b", "c")


def _tables(rows: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, str]]]:
    """Give each case's name, its table, and the dialect that pandas must be told."""
    rng = np.random.default_rng(0)
    labels = pd.Series(np.arange(rows)).map("item {}".format)
    paired, fields = pd.DataFrame({"label": labels}), pd.DataFrame({"label": labels})
    for name in VARIABLES:
        lower = rng.normal(50, 20, rows).round(4)
        upper = (lower + rng.exponential(5, rows)).round(4)
        paired[f"{name}_min"], paired[f"{name}_max"] = lower, upper
        fields[name] = [f"[{low}, {high}]" for low, high in zip(lower.tolist(), upper.tolist(), strict=True)]
    yield "paired columns", paired, {}
    yield "semicolons and decimal commas", paired, {"sep": ";", "decimal": ","}
    yield "one field per interval", fields, {}


def against_read_csv(quick: bool) -> pd.DataFrame:
    """read_intervals() against pd.read_csv, on a file with a label and three intervals in each row"""
    rows, repeats = (20_000, 1) if quick else (1_000_000, 5)
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for case, table, dialect in _tables(rows):
            table.to_csv(path, index=False, **dialect)
            ours, plain = (
                median_seconds(read, repeats)
                for read in (partial(sda.read_intervals, path), partial(pd.read_csv, path, **dialect))
            )
            results.append((case, rows, ours, plain, ours / plain))
    return pd.DataFrame(results, columns=["case", "rows", "read_intervals s", "read_csv s", "ours ÷ read_csv"])
