"""Fits of each kind, and all that they answer.

The `*-answers-v1.pickle` files hold both as 10e662c gave them, and `answers-0a00c66.pickle` as that release did.
"""

import numpy as np
import pandas as pd

from pandas_interval_sda import estimators
from pandas_interval_sda.datasets import make_intervals


def readings(seed):
    """Three sites on 12 days, with gaps, a boolean, a duration and text. A few groups are far out."""
    rng = np.random.default_rng(seed)
    site, day = np.repeat(np.arange(3), 144), np.tile(np.repeat(np.arange(12), 12), 3)
    a = rng.normal(size=(3, 12))[site, day] + rng.normal(size=432) + site
    rows = pd.DataFrame(
        {
            "site": np.array(list("pqr"), dtype=object)[site],
            "when": np.datetime64("2024-03-01", "ns") + day * np.timedelta64(1, "D"),
            "a": a + 12 * ((site == 0) & (day == 3 + seed)),
            "b": np.where(rng.random(432) < 0.1, np.nan, 10 * a + rng.normal(size=432) * np.where(day == 8, 90, 3)),
            "open": rng.random(432) < 0.4,
            "wait": rng.integers(60, 600, 432) * np.timedelta64(10**9, "ns"),
            "note": rng.choice(np.array(["x", "y"], dtype=object), 432),
        }
    )
    return rows.assign(when=rows["when"] + rng.integers(0, 24, 432) * np.timedelta64(1, "h"), day=day)


def detections():
    rows = readings(0)
    return {
        "plain": rows.groupby(["site", "day"]).sda.detect(),
        "within": rows.groupby(["site", "day"]).sda.detect(within="site", fdr=0.2),
        "resampler": rows.drop(columns="day").resample("12h", on="when").sda.detect(),
    }


def detection_answers(found):
    answers = {"frame": found.to_frame(), "reasons": found.reasons(), "shares": found.explain()}
    new = readings(1)
    answers |= {"new frame": found.predict(new), "new reasons": found.reasons(new), "new shares": found.explain(new)}
    return {name: _plain(table) for name, table in answers.items()} | {"at 0.5": [str(found.outliers_at(0.5).tolist())]}


def _table(seed):
    frame = make_intervals(60, 3, contamination=0.1, random_state=seed)
    return frame[["x1", "x2", "x3"]], np.arange(60) % 2


def fitted_estimators():
    (x, classes), found = _table(0), {}
    for robust in (False, True):
        found[f"pca {robust}"] = estimators.IntervalPCA(2, robust=robust).fit(x)
        found[f"discriminant {robust}"] = estimators.IntervalDiscriminantAnalysis(robust=robust).fit(x, classes)
        found[f"kmeans {robust}"] = estimators.IntervalKMeans(3, adaptive=robust, trim=robust / 10).fit(x)
        for model in ("crm", "ccrm", "mallows"):
            regression = estimators.IntervalRegression(model=model, robust=robust)
            found[f"{model} {robust}"] = regression.fit(x[["x1", "x2"]], x["x3"])
    return found | {"mcd": estimators.IntervalMCD().fit(x)}


def estimator_answers(estimator):
    x = _table(1)[0][list(estimator.feature_names_in_)].head(12)
    calls = ("predict", "predict_proba", "transform", "score_samples", "distances")
    return {call: _plain(pd.DataFrame(getattr(estimator, call)(x))) for call in calls if hasattr(estimator, call)}


def _plain(table):
    """Give the labels and the columns as one list of Python's own values, an interval as its bounds."""
    values = list(map(str, table.index))
    for _, column in table.items():
        parts = [column.sda.lower, column.sda.upper] if column.dtype == "symbolic_interval" else [column]
        values += [value for part in parts for value in part.tolist()]
    return values


def loads(seed):
    """Two sites on 35 days, with a trend, a weekend, a context, text, an absent day and a fault for every check."""
    rng, day = np.random.default_rng(seed), np.repeat(np.arange(35 * seed, 35 * seed + 35), 40)
    site, number = np.tile(np.repeat([0, 1], 20), 35), day % 35
    load = rng.normal(size=70).repeat(20) + rng.normal(size=1400)
    a = day / 2 + 9 * (day % 7 > 4) + 4 * load + rng.normal(size=1400)
    b, kind = a + rng.normal(size=1400), rng.choice(np.array(["x", "y"], dtype=object), 1400)
    b[number == 3], b[number == 6], b[(number == 9) & (load > 0)], b[480] = np.nan, 7, 5, 9999
    b[number == 15], kind[(number == 18) & (site == 0)] = rng.permutation(b[number == 15]), "z"
    when = np.datetime64("2024-03-04", "ns") + day * np.timedelta64(1, "D")
    columns = {"site": np.array(["p", "q"], dtype=object)[site], "when": when, "load": load, "a": a, "b": b}
    return pd.DataFrame({**columns, "kind": kind})[number != 22][:-34]


def checked_detection():
    return loads(0).groupby(["site", "when"]).sda.detect(adjust_for="load")


def checked_answers(found):
    tables = {}
    for name, new in {"fitted": None, "new": loads(1)[:800]}.items():
        frame = found.to_frame() if new is None else found.predict(new)
        tables[name] = [
            frame,
            found.reasons(new),
            found.explain(new),
            found.episodes(new).astype({"start": str, "end": str}),
        ]
    return {name: [value for table in own for value in _plain(table)] for name, own in tables.items()}


def masked_rows(seed):
    """A fifth of the groups are far out, and the paper's rule lets them through."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(60), 8)
    values = rng.normal(size=(60, 2))[group] + rng.normal(size=(480, 2))
    values[group < 12, 0] += 9
    return pd.DataFrame(values, columns=["a", "b"]).groupby(group).sda.aggregate(latent="triangular")


def imcd_answers(fit):
    new = masked_rows(1)
    answers = {"frame": fit.to_frame(), "reasons": fit.reasons(), "new frame": fit.predict(new)}
    return {name: _plain(table) for name, table in answers.items()} | {"at 0.8": [str(fit.outliers_at(0.8).tolist())]}


def cellwise_answers(fit):
    answers = {"flags": fit.is_outlier, "residuals": fit.residuals, "expected": fit.expected, "reasons": fit.reasons()}
    return {name: _plain(table) for name, table in (answers | {"new flags": fit.predict(masked_rows(1))}).items()}


def monitor_answers(monitor):
    """It has learnt `loads(0)`, which ends on 7 April."""
    new = loads(1)[:160]
    return {"alerts": _plain(monitor.alerts.astype({"period": str, "since": str}).fillna(""))}, monitor.check(
        new.assign(a=new["a"] * 100)
    )
