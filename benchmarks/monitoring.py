"""The monitor: what it catches over a year of mornings, and what it costs."""

import os
import tempfile
from functools import partial

import numpy as np
import pandas as pd

import pandas_interval_sda as sda

from .measuring import in_turns, median_seconds
from .scorers import NO_TASKS, scorer

_METHODS = {"monitor": "Ours", "three deviations": "ThreeSigma", "detect(), monthly": "Monthly"}


def mornings(quick: bool) -> pd.DataFrame:
    """The share of bad loads that is caught, and of real mornings with a new alert, knowing only the past"""
    if (tasks := scorer("mornings")) is None:
        return NO_TASKS
    tables = tasks.TABLES
    if quick:
        air = tables["air"]()
        tables = {"air": lambda: air._replace(rows=air.rows[: 24 * 62])}
    ours, *peers = (tasks.report(getattr(tasks, name), tables) for name in _METHODS.values())
    others = {name: peer["MEAN"] for name, peer in zip(list(_METHODS)[1:], peers, strict=True)}
    return ours.rename(columns={"MEAN": "monitor"}).assign(**others).round(3).reset_index(names="incident")


def _rows(count: int, days: int, sites: int = 1) -> pd.DataFrame:
    """Four numbers with a weekend and a season, and a text of five categories."""
    rng = np.random.default_rng(0)
    passed = np.sort(rng.random(count)) * days
    effect = np.sin(passed / 58) + (passed % 7 > 5)
    rows = pd.DataFrame(rng.normal(size=(count, 4)) + effect[:, None]).add_prefix("x")
    rows["when"] = pd.Timestamp("2015-01-05") + pd.to_timedelta((passed * 86_400).astype(int), "s")
    rows["kind"] = pd.Categorical.from_codes(rng.integers(5, size=count), list("abcde"))
    return rows.assign(site=rng.integers(sites, size=count)) if sites > 1 else rows


def learning(quick: bool) -> pd.DataFrame:
    """Learning a year of days, against detect() on the same rows"""
    lines = []
    for sites in (1, 3 if quick else 1000):
        rows = _rows(3000 if quick else 10_000_000, 20 if quick else 365, sites)
        by = ["site"] if sites > 1 else []

        def detect(rows=rows, by=by):
            return rows.groupby([*by, pd.Grouper(key="when", freq="D")]).sda.detect(within=by)

        calls = {"detect": detect, "monitor": partial(rows.sda.monitor, "when", by=by)}
        timers = {name: partial(median_seconds, call, 1, warm=False) for name, call in calls.items()}
        lines.append({"rows": len(rows), "series": sites, **in_turns(timers, quick or sites > 1)})
    return pd.DataFrame(lines)


def one_morning(quick: bool) -> pd.DataFrame:
    """A morning's check and update, and the monitor's file, with ten times the history"""

    def morning(monitor: sda.Monitor, today: pd.DataFrame) -> None:
        monitor.check(today)
        monitor.update(today)

    lines = []
    for sites, days in [(1, 10)] if quick else [(1, 60), (1, 365), (100, 60), (100, 365)]:
        timers, sizes = {}, {}
        for name, length in {"short": days, "long": 10 * days}.items():
            rows = _rows((length + 1) * (50 if quick else 3000), length + 1, sites)
            is_today = rows["when"] >= rows["when"].max().normalize()
            monitor = rows[~is_today].sda.monitor("when", by=["site"] if sites > 1 else None)
            timers[name] = partial(median_seconds, partial(morning, monitor, rows[is_today]), 1 if quick else 5)
            with tempfile.TemporaryDirectory() as folder:
                monitor.save(path := os.path.join(folder, "loads.sda"))
                sizes[f"{name} MB"] = os.path.getsize(path) / 1e6
        lines.append({"series": sites, "days": days, **in_turns(timers, quick), **sizes})
    return pd.DataFrame(lines)
