"""Aggregate Parquet data that are larger than the memory of a cluster's workers."""

import logging
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

WORKERS = 2
WORKER_BYTES = 1_000_000_000
GROUPS = 10_000
_CHECKED_GROUPS = 20


def _write(folder: Path, files: int, rows: int) -> pd.DataFrame:
    """Write files in which every group occurs, and give the rows of the first few groups."""
    rng, kept = np.random.default_rng(0), []
    for number in range(files):
        part = pd.DataFrame({"key": rng.integers(GROUPS, size=rows), **{c: rng.normal(size=rows) for c in "abcd"}})
        part.to_parquet(folder / f"{number}.parquet", compression=None, use_dictionary=False)
        kept.append(part[part["key"] < _CHECKED_GROUPS])
    return pd.concat(kept)


def beyond_memory(quick: bool) -> pd.DataFrame:
    """aggregate() on a local Dask cluster, against Dask's own exact grouped median, which shuffles the same rows"""
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    import pandas_interval_sda.dask  # noqa: F401

    files, rows = (2, 20_000) if quick else (100, 1_000_000)
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1", "silence_logs": logging.ERROR}
    with tempfile.TemporaryDirectory() as folder:
        checked = _write(Path(folder), files, rows).groupby("key")
        stored = sum(path.stat().st_size for path in Path(folder).iterdir())
        with LocalCluster(n_workers=WORKERS, memory_limit=WORKER_BYTES, **options) as cluster, Client(cluster):
            start = time.perf_counter()
            cells = dd.read_parquet(folder).groupby("key").sda.aggregate().compute()
            middle = time.perf_counter()
            dd.read_parquet(folder).groupby("key").median().compute()
            ours, theirs = middle - start, time.perf_counter() - middle
    errors = [cells.sda.lower - checked.quantile(0.01), cells.sda.upper - checked.quantile(0.99)]
    result = {
        "rows": files * rows,
        "data GB": stored / 1e9,
        "memory limit GB": WORKERS * WORKER_BYTES / 1e9,
        "aggregate s": ours,
        "median s": theirs,
        "median ÷ aggregate": theirs / ours,
        "largest error of a bound": f"{pd.concat(errors).abs().max(axis=None):.0e}",
    }
    return pd.DataFrame([result])
