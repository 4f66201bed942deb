"""How well the robust regression predicts real tables, clean and with gross errors."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import pandas_interval_sda as sda
from pandas_interval_sda.estimators import IntervalRegression

DATA = Path(__file__).parents[2] / "shared" / "data"


def _tables(quick: bool) -> Iterator[tuple[str, pd.DataFrame, int]]:
    """Give tables whose last column is the response, and how many of their first rows are fitted; 0 to draw 70%."""
    if quick:
        yield "generated", sda.datasets.make_intervals(60, 3, correlated=True), 0
        return
    flights = sda.datasets.load_flights().eval("speed = distance / air_time * 60")
    days = flights.groupby("date")[["dep_delay", "air_time", "speed", "arr_delay"]]
    yield "flights by day", days.sda.aggregate((0.25, 0.75)), 0
    if not DATA.is_dir():
        print(f"{DATA} is absent, and its tables are left out.")
        return
    train, test = (sda.read_intervals(DATA / "r" / f"int_prost_{part}.rda") for part in ("train", "test"))
    yield "prostate", pd.concat([train, test]), len(train)
    yield "China's temperatures", sda.read_intervals(DATA / "layouts" / "china_temp_complex.csv"), 0
    yield "Irish wind", sda.read_intervals(DATA / "r" / "irish_wind.its.rda"), 0
    genres = pd.read_csv(DATA / "spotify_tracks.csv.gz").groupby("genre")
    measures = ["danceability", "loudness", "acousticness", "valence", "tempo", "energy"]
    yield "Spotify's genres", genres[measures].sda.aggregate((0.25, 0.75)), 0
    yield "cars", sda.read_intervals(DATA / "cars.csv"), 0


def _spoiled(table: pd.DataFrame, columns: pd.Index, rng: np.random.Generator) -> pd.DataFrame:
    """Move a fifth of the rows by 10 to 30 standard deviations: upwards if in one column, and else either way."""
    chosen, table = rng.permutation(len(table)) < len(table) // 5, table.copy()
    for name in columns:
        signs = 1 if len(columns) == 1 else rng.choice([-1, 1], len(table))
        table[name] += chosen * signs * rng.uniform(10, 30, len(table)) * table[name].sda.center.std()
    return table


def _error(train: pd.DataFrame, test: pd.DataFrame, robust: bool) -> float:
    fit = IntervalRegression(robust=robust).fit(train.iloc[:, :-1], train.iloc[:, -1])
    return float(np.sqrt(((fit.predict(test).sda.center - test.iloc[:, -1].sda.center) ** 2).mean()))


def regression(quick: bool) -> pd.DataFrame:
    """The robust regression's error on held-out centers, over the classical fit's to the clean rows: median of 10"""
    results = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sda.errors.SDAWarning)
        for name, table, first in _tables(quick):
            table, rng = table.loc[:, table.dtypes == "symbolic_interval"].dropna(), np.random.default_rng(1)
            names, ratios = table.columns, []
            for _ in range(1 if quick else 10):
                fitted = np.arange(len(table)) < first if first else rng.permutation(len(table)) < 0.7 * len(table)
                train, test = table[fitted], table[~fitted]
                kinds = {"clean": names[:0], "responses": names[-1:], "predictors": names[:-1], "rows": names}
                errors = {kind: _error(_spoiled(train, where, rng), test, True) for kind, where in kinds.items()}
                errors["classical, responses"] = _error(_spoiled(train, names[-1:], rng), test, False)
                ratios.append(pd.Series(errors) / _error(train, test, False))
            results.append(
                {"table": name, "fitted": f"{len(train)} × {len(names) - 1}", **pd.DataFrame(ratios).median()}
            )
    return pd.DataFrame(results)
