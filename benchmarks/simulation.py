"""The paper's whole simulation, and the studies of what it leaves out.

    python -m benchmarks.simulation [--samples 100] [--out benchmarks/results]

Each sample has a seed of its own and each finished setting is saved, so an interrupted run resumes, and a run
with more samples adds to the last one.
"""

import argparse
import itertools
import multiprocessing
import os
import time
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

import pandas_interval_sda as sda

from . import designs, metrics, simulation_report

SCENARIOS = dict(enumerate(itertools.product(["uniform", "triangular"], ["center", "range", "both"]), start=1))
PAPER = [
    {"study": "paper", "scenario": scenario, "P": p, "N": n, "eps": eps}
    for scenario, p, n, eps in itertools.product(SCENARIOS, [5, 20], [500, 1000], [0, 0.05, 0.1, 0.2])
]
BEYOND = [
    *({"study": "small", "scenario": s, "P": 8, "N": 40, "eps": eps} for s in (1, 4) for eps in (0, 0.1)),
    *({"study": "tails", "P": 5, "N": 500, "eps": 0, "dof": dof} for dof in (3, 5, 10, 30)),
    *({"study": "cell", "P": 5, "N": 500, "eps": eps} for eps in (0, 0.1)),
    {"study": "wide", "P": 150, "N": 60, "eps": 0.1},
]


def draw(setting: dict, seed: int) -> pd.DataFrame:
    study, n, p, eps = (setting[key] for key in ("study", "N", "P", "eps"))
    if study == "wide":
        return designs.wide_frame(seed, n, p)
    if study == "tails":
        return designs.heavy_tailed_frame(seed, setting["dof"], n, p)
    if study == "cell":
        raw = designs.grouped_normal_values(n, p, 100, seed)
        raw.loc[raw["group"] < eps * n, "x1"] += 8
        return raw.groupby("group").sda.aggregate(latent="cell").assign(is_outlier=np.arange(n) < eps * n)
    latent, shift = SCENARIOS[setting["scenario"]]
    return sda.datasets.make_intervals(n, p, contamination=eps, shift=shift, latent=latent, random_state=seed)


def evaluate(setting: dict, data: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Score each method. The names are the paper's, and "guarded" is our default."""
    covariances, flags = {}, {}
    if setting["study"] == "wide":
        flags["farness.IMCD"] = data.sda.imcd(regularization="auto").is_outlier
    else:
        for cutoff in ("adjbox", "farness", "fdr"):
            guarded = data.sda.imcd(cutoff=cutoff)
            # The two agree bit for bit unless the guard acted.
            fit = data.sda.imcd(cutoff=cutoff, guard=False) if guarded._fit.guarded else guarded
            for name, own in {f"{cutoff}.IMCD": fit, f"{cutoff}.IMCD.guarded": guarded}.items():
                covariances[name], flags[name] = own.covariance, own.is_outlier
    scores: dict[str, dict[str, float]] = {}
    if setting["study"] == "paper":
        covariances["raw.Classic"], covariances["raw.IMCD"] = data.sda.cov(), fit.raw.covariance
        for name, method in [
            ("Classic", data.sda.mahalanobis_distance),
            ("Classic_Mallows", data.sda.mallows_distance),
        ]:
            distances = method(squared=True)
            flags[f"adjbox.{name}"] = distances > sda.adjusted_fence(distances)
        truth = metrics.true_covariance(data)
        scores = {name: metrics.estimation(matrix.to_numpy(), truth) for name, matrix in covariances.items()}
    for name, flagged in flags.items():
        scores[name] = scores.get(name, {}) | metrics.detection(flagged.to_numpy(), data["is_outlier"].to_numpy())
    return scores


def run_setting(job: tuple[dict, int, Path]) -> pd.DataFrame:
    """Run the samples that a setting's file still lacks."""
    setting, samples, folder = job
    name = "_".join(f"{key}={value}" for key, value in setting.items())
    path = folder / f"{name}.csv"
    tables = [pd.read_csv(path)] if path.exists() else []
    # An infinite threshold is one of the outcomes that are being measured.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sda.errors.CutoffWarning)
        rows = [
            {**setting, "sample": sample, "method": method, **scores}
            for sample in range(tables[0]["sample"].max() + 1 if tables else 0, samples)
            for method, scores in evaluate(setting, draw(setting, zlib.crc32(f"{name} {sample}".encode()))).items()
        ]
    if rows:
        pd.concat([*tables, pd.DataFrame(rows)]).to_csv(path.with_suffix(".part"), index=False)
        path.with_suffix(".part").replace(path)
    return pd.read_csv(path).query("sample < @samples")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=100, help="samples for each setting; the paper has 500")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results"), help="folder for the results")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="processes; by default one for each core")
    options = parser.parse_args(arguments)
    if options.samples < 1:
        parser.error("--samples must be at least 1")
    folder = options.out / "simulation"
    folder.mkdir(parents=True, exist_ok=True)

    # The workers already fill the cores, so each gets one BLAS thread. They read this as they start.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    jobs = [(setting, options.samples, folder) for setting in [*BEYOND[::-1], *PAPER]]
    tables, start = [], time.monotonic()
    with multiprocessing.get_context("spawn").Pool(options.workers) as pool:
        for table in pool.imap_unordered(run_setting, jobs):
            tables.append(table)
            print(
                f"\r{len(tables)} of {len(jobs)} settings, {time.monotonic() - start:.0f} s",
                end="",
                flush=True,
            )
    means = simulation_report.means(pd.concat(tables))
    means.to_csv(options.out / "simulation.csv", index=False)
    print(f"\nEvery metric of every setting is in {options.out / 'simulation.csv'}.\n")
    print(simulation_report.report(means))


if __name__ == "__main__":
    main()
