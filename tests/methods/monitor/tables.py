"""Invented loads, and short ways to ask a monitor about them."""

import numpy as np
import pandas as pd

import pandas_interval_sda  # noqa: F401

START = pd.Timestamp("2024-01-01")


def day(number, size=400, seed=0):
    """Orders between 06:00 and 22:00, fewer at weekends. Day 0 is a Monday."""
    rng = np.random.default_rng([seed, number + 1000])
    date = START + pd.Timedelta(days=number)
    count = rng.poisson(size * (0.4 if date.weekday() > 4 else 1))
    return pd.DataFrame(
        {
            "when": date + pd.to_timedelta(np.sort(rng.integers(6 * 3600, 22 * 3600, count)), "s"),
            "order": [f"o{seed}-{number}-{row}" for row in range(count)],
            "source": rng.choice(["web", "app", "shop"], count, p=[0.6, 0.3, 0.1]),
            "amount": rng.lognormal(3, 0.5, count).round(2),
            "weight": rng.normal(10, 2, count),
        }
    )


def days(numbers, make=day, **options):
    return pd.concat([make(number, **options) for number in numbers], ignore_index=True)


def sites(number, names="abc", size=150):
    return pd.concat([day(number, size, seed).assign(site=name) for seed, name in enumerate(names)], ignore_index=True)


def cents(rows):
    return rows.assign(amount=rows["amount"] * 100)


def found(verdict, *fields):
    return list(verdict.alerts[list(fields or ("column", "aspect"))].itertuples(index=False, name=None))


def run(monitor, loads):
    """Check and learn each load. Give the monitor, and each verdict's statuses."""
    statuses = []
    for load in loads:
        statuses.append(monitor.check(load).alerts["status"].tolist())
        monitor = monitor.update(load)
    return monitor, statuses


def assert_same(first, second):
    """Compare all that two monitors would store."""
    np.testing.assert_equal(first.__reduce__()[1], second.__reduce__()[1])
