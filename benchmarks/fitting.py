"""Time ``imcd()`` against other MCD programs, and show how it scales."""

import numpy as np
import pandas as pd

import pandas_interval_sda as sda

from . import designs, peers
from .measuring import median_seconds, peak_megabytes

SHAPES = [(111, 11), (500, 5), (1_000, 20), (10_000, 10), (100_000, 10)]


def _design(rows: int, columns: int) -> pd.DataFrame:
    return sda.datasets.make_intervals(rows, columns, contamination=0.1).drop(columns="is_outlier")


def against_peers(quick: bool) -> pd.DataFrame:
    """imcd() against covMcd and MinCovDet, and its log-determinant against a search with 5,000 starts"""
    available = peers.available()
    results = []
    for rows, columns in SHAPES[:1] if quick else SHAPES:
        data = _design(rows, columns)
        # Each round times every program, so that a busy spell of the machine slows them alike.
        rounds = pd.DataFrame(
            {
                "imcd": median_seconds(data.sda.imcd, 7),
                **{name: seconds(data, 3 if rows * columns < 10_000 else 1) for name, seconds in available.items()},
            }
            for _ in range(1 if quick else 5 if rows < 100_000 else 3)
        )
        result = {"n": rows, "p": columns, "imcd s": rounds["imcd"].median()}
        for name in available:
            result |= {f"{name} s": rounds[name].median(), f"{name} ÷ imcd": (rounds[name] / rounds["imcd"]).median()}
        logdet = data.sda.imcd().raw.logdet
        reference = peers.long_search(data, 50 if quick else 5000)
        results.append(result | {"logdet": logdet, "logdet − long search": round(logdet - reference, 5)})
    return pd.DataFrame(results)


def growth(quick: bool) -> pd.DataFrame:
    """How the time and the extra memory of imcd() grow"""
    scale = 100 if quick else 1
    shapes = [(100_000 // scale, 10), (1_000_000 // scale, 10), *([] if quick else [(2_000, 200), (50_000, 200)])]
    results = []
    for rows, columns in shapes:
        data = _design(rows, columns)
        seconds = median_seconds(data.sda.imcd, 7 if columns < 200 else 1, warm=columns < 200)
        frame, extra = data.memory_usage(deep=True).sum() / 1e6, peak_megabytes(data.sda.imcd)
        results.append({"n": rows, "p": columns, "s": seconds, "frame MB": frame, "extra MB": extra})
    table = pd.DataFrame(results)
    return table.assign(
        **{"s ÷ first": table["s"] / table["s"][0], "extra ÷ frame": table["extra MB"] / table["frame MB"]}
    )


def own_latents(quick: bool) -> pd.DataFrame:
    """imcd() with a latent for each cell against one for each column"""
    rows = 200 if quick else 10_000
    raw = designs.grouped_normal_values(rows, 10, 100, seed=0)
    raw.loc[raw["group"] < rows // 10, "x1"] += 8
    fits = [raw.groupby("group").sda.aggregate(latent=latent).sda.imcd for latent in ("kde", "cell")]
    shared, own = np.median([[median_seconds(fit, 3) for fit in fits] for _ in range(1 if quick else 3)], axis=0)
    return pd.DataFrame([{"n": rows, "p": 10, "kde s": shared, "cell s": own, "cell ÷ kde": own / shared}])
