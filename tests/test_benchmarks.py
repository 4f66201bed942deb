"""The benchmarks and the simulation run, and measure what they say. Nothing here depends on a time."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import metrics, peers, simulation
from pandas_interval_sda.datasets import make_intervals

ROOT = Path(__file__).resolve().parents[1]


def test_every_benchmark_runs_on_tiny_data():
    done = subprocess.run([sys.executable, "-m", "benchmarks", "--quick"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for heading in ("MinCovDet ÷ imcd", "cell ÷ kde", "pandas ÷ aggregate", "median ÷ aggregate", "read_csv"):
        assert heading in done.stdout


def test_an_absent_peer_is_reported(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert list(peers.available()) == ["MinCovDet"]
    assert "covMcd is not installed" in capsys.readouterr().out


@pytest.mark.parametrize(("n", "p", "seed"), [(111, 11, 0), (111, 11, 1), (111, 11, 2), (700, 4, 0)])
def test_the_search_is_as_good_as_a_longer_plain_one(n, p, seed):
    data = make_intervals(n, p, contamination=0.1, latent="triangular", random_state=seed)
    assert data.sda.imcd().raw.logdet == pytest.approx(peers.long_search(data, 2000), abs=0.005)


@pytest.mark.parametrize("latent", ["uniform", "triangular"])
def test_the_true_covariance_is_that_of_a_large_sample(latent):
    data = make_intervals(400_000, 5, latent=latent)
    assert_allclose(metrics.true_covariance(data), data.sda.cov(), atol=0.004)


def test_detection_metrics_of_a_known_table():
    flagged, truth = np.array([[1, 1, 1, 0, 0, 0, 0, 0], [1, 1, 0, 1, 1, 0, 0, 0]], dtype=bool)
    expected = {"precision1": 2 / 3, "recall1": 1 / 2, "precision0": 3 / 5, "recall0": 3 / 4, "accuracy": 5 / 8}
    assert metrics.detection(flagged, truth) == pytest.approx(expected | {"f1": 4 / 7, "gmean": (3 / 8) ** 0.5})


def test_a_resumed_setting_equals_one_run_at_once(tmp_path_factory):
    assert len(simulation.PAPER) == 96
    setting, resumed = simulation.PAPER[2], tmp_path_factory.mktemp("resumed")
    simulation.run_setting((setting, 1, resumed))
    whole = simulation.run_setting((setting, 2, tmp_path_factory.mktemp("whole")))
    assert simulation.run_setting((setting, 2, resumed)).round(9).equals(whole.round(9))


def test_the_simulation_command_scores_every_method_in_every_setting(tmp_path):
    command = [sys.executable, "-m", "benchmarks.simulation", "--samples", "1", "--out", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    counts = pd.read_csv(tmp_path / "simulation.csv").query("study == 'paper'")["method"].value_counts()
    assert counts.tolist() == [96] * 7
