"""The benchmarks and the simulation run, and measure what they say. Nothing here depends on a time."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import __main__ as command
from benchmarks import measuring, metrics, peers, simulation
from pandas_interval_sda.datasets import make_intervals

ROOT = Path(__file__).resolve().parents[1]
HEADINGS = {
    "imcd": ["imcd s"],
    "busy": ["imcd s"],
    "wide": ["imcd s"],
    "aggregate": ["pandas ÷ aggregate", "bytes a row"],
    "mallows": ["30 columns ÷ 3 columns"],
    "memory": ["extra MB"],
    "search": ["logdet − long search", "MinCovDet ÷ imcd", "cell ÷ kde"],
    "gross": ["covered"],
    "cellwise": ["cellmcd ÷ imcd", "memory", "guarded ÷ paper"],
    "detect": ["IsolationForest", "draws"],
    "detect-speed": ["times the peer", "calendar ÷ without"],
    "mornings": [],
    "monitor-speed": ["monitor ÷ detect", "long ÷ short"],
    "estimators": ["÷ scikit-learn"],
    "robust": ["responses"],
    "distributions": ["kept", "quantiles ÷ cell", "whole ÷ none"],
    "dask": ["median ÷ aggregate"],
    "read": ["ours ÷ read_csv"],
    "command": ["time ratio", "memory ratio"],
}
R_PEERS = {"imcd": "covMcd", "busy": "covMcd", "wide": "CovMrcd"}


@pytest.mark.parametrize("part", [part for part in command.PARTS if part != "dask"])
def test_each_part_runs_on_tiny_data(part, capsys):
    command.main(["--quick", "--only", part])
    printed = capsys.readouterr().out
    assert [heading for heading in HEADINGS[part] if heading not in printed] == []
    if peer := R_PEERS.get(part):
        assert f"{peer} ÷ imcd" in printed or f"{peer} is not installed" in printed


def test_the_command_runs_a_cluster():
    arguments = [sys.executable, "-m", "benchmarks", "--quick", "--only", "dask"]
    done = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True)
    assert HEADINGS["dask"][0] in done.stdout, done.stderr


def test_an_absent_peer_is_reported(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert list(peers.available("covMcd", "MinCovDet")) == ["MinCovDet"]
    assert "covMcd is not installed" in capsys.readouterr().out


def test_a_ratio_is_the_median_of_five_rounds_with_their_range():
    ours, peer = iter([1, 2, 4, 1, 1]), iter([3, 2, 20, 8, 4])
    result = measuring.in_turns({"ours": ours.__next__, "peer": peer.__next__}, quick=False)
    assert result == {"ours s": 1, "peer s": 4, "peer ÷ ours": "4 (1 to 8)"}


@pytest.mark.parametrize(("n", "p", "seed"), [(111, 11, 0), (700, 4, 0)])
def test_the_search_is_as_good_as_a_longer_plain_one(n, p, seed):
    data = make_intervals(n, p, contamination=0.1, latent="triangular", random_state=seed)
    assert data.sda.imcd().raw.logdet == pytest.approx(peers.long_search(data, 1000), abs=0.005)


@pytest.mark.parametrize("latent", ["uniform", "triangular"])
def test_the_true_covariance_is_that_of_a_large_sample(latent):
    data = make_intervals(400_000, 5, latent=latent)
    assert_allclose(metrics.true_covariance(data), data.sda.cov(), atol=0.004)


def test_detection_metrics_of_a_known_table():
    flagged, truth = np.array([[1, 1, 1, 0, 0, 0, 0, 0], [1, 1, 0, 1, 1, 0, 0, 0]], dtype=bool)
    expected = {"precision1": 2 / 3, "recall1": 1 / 2, "precision0": 3 / 5, "recall0": 3 / 4, "accuracy": 5 / 8}
    assert metrics.detection(flagged, truth) == pytest.approx(expected | {"f1": 4 / 7, "gmean": (3 / 8) ** 0.5})


def test_a_resumed_setting_equals_one_run_at_once(tmp_path_factory):
    setting, resumed = simulation.PAPER[2], tmp_path_factory.mktemp("resumed")
    simulation.run_setting((setting, 1, resumed))
    whole = simulation.run_setting((setting, 2, tmp_path_factory.mktemp("whole")))
    assert simulation.run_setting((setting, 2, resumed)).round(9).equals(whole.round(9))


def test_the_simulation_draws_each_setting_of_the_papers_grid():
    grid = list(itertools.product(range(1, 7), [5, 20], [500, 1000], [0, 0.05, 0.1, 0.2]))
    assert [(one["scenario"], one["P"], one["N"], one["eps"]) for one in simulation.PAPER] == grid
    for setting in [*simulation.PAPER, *simulation.BEYOND]:
        data = simulation.draw(setting, 0)
        assert data.shape == (setting["N"], setting["P"] + 1)
        assert data["is_outlier"].mean() == pytest.approx(setting["eps"])


def test_the_simulation_command_scores_every_method_in_each_kind_of_setting(tmp_path, monkeypatch, capsys):
    paper = [one for one in simulation.PAPER if (one["P"], one["N"], one["eps"]) == (5, 500, 0.1)]
    beyond = {one["study"]: one for one in simulation.BEYOND}
    monkeypatch.setattr(simulation, "PAPER", [simulation.PAPER[0], *paper])
    monkeypatch.setattr(simulation, "BEYOND", list(beyond.values()))
    # The command sets the number of threads for its workers.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.setenv(name, os.environ.get(name, "1"))
    simulation.main(["--samples", "1", "--workers", "1", "--out", str(tmp_path)])
    table = pd.read_csv(tmp_path / "simulation.csv")
    assert table.query("study == 'paper'")["method"].value_counts().tolist() == [7] * 10
    assert set(table["study"]) == {"paper", "small", "tails", "cell", "wide"}
    assert "Beyond the paper" in capsys.readouterr().out
