"""A minority that stands clearly apart is flagged, and nothing else changes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import _sda_command
from pandas_interval_sda.errors import OptionError
from pandas_interval_sda.estimators import IntervalMCD, IntervalPCA
from pandas_interval_sda.numerics.cutoffs.guard import Gap, find_apart


def groups(count, faulty, by, seed=0, columns=3):
    """Groups of 20 rows, of which the first `faulty` are shifted in one column."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(count), 20)
    values = rng.normal(size=(count, columns))[group] + rng.normal(size=(len(group), columns))
    values[group < faulty, 0] += by
    return pd.DataFrame(values).add_prefix("x").groupby(group).sda.aggregate()


@pytest.fixture(scope="module")
def masked():
    return groups(100, 20, 8, seed=1)


@pytest.mark.parametrize(("count", "faulty", "by"), [(30, 3, 12), (40, 8, 12), (100, 20, 8), (1000, 200, 8)])
@pytest.mark.parametrize("cutoff", ["farness", "adjbox"])
def test_gross_outliers_are_flagged_in_every_draw(count, faulty, by, cutoff, recwarn):
    for seed in range(6):
        fit = groups(count, faulty, by, seed).sda.imcd(cutoff=cutoff)
        assert fit.is_outlier[:faulty].all()
        assert not fit.support[:faulty].any()
        assert fit.is_outlier[faulty:].mean() < 0.15


def test_the_papers_rule_alone_takes_them_back_in(masked):
    assert masked.sda.imcd(guard=False).is_outlier[:20].mean() < 0.5
    assert "guard" not in repr(masked.sda.imcd(guard=False))
    assert "The guard acted: 20 fitted rows" in repr(masked.sda.imcd())


@pytest.mark.parametrize("options", [{}, {"consistent": True}, {"cutoff": "adjbox"}, {"cutoff": "fdr"}])
def test_the_covariance_is_that_of_the_sound_rows(masked, options):
    assert_allclose(masked.sda.imcd(**options).covariance, masked[20:].sda.cov(ddof=0), atol=0.2)


@pytest.mark.parametrize("options", [{"reweight": False}, {"regularization": "auto"}, {"missing": "marginal"}])
def test_it_serves_the_other_options(masked, options):
    assert masked.sda.imcd(**options).is_outlier[:20].all()


@pytest.mark.parametrize("cutoff", ["farness", "adjbox", "chi2", "fdr", "f"])
@pytest.mark.parametrize("faulty", [0, 2])
def test_where_the_rule_suffices_the_result_is_the_papers_bit_for_bit(cutoff, faulty):
    frame = groups(150, faulty, 12)
    guarded, paper = (frame.sda.imcd(cutoff=cutoff, guard=guard) for guard in (True, False))
    pd.testing.assert_frame_equal(guarded.to_frame(), paper.to_frame(), check_exact=True)
    assert guarded.covariance.equals(paper.covariance)
    assert repr(guarded) == repr(paper)


def test_no_level_or_rule_lets_them_through(masked):
    fit = masked.sda.imcd()
    for level, cutoff in [(1 - 1e-12, "farness"), (1000, "adjbox"), (1e-300, "fdr")]:
        assert sorted(fit.outliers_at(level, cutoff)) == list(range(20))
    assert len(fit.outliers_at(0.5)) > 40


def test_new_rows_and_a_pickled_fit_are_guarded(masked):
    fit = pickle.loads(pickle.dumps(masked.sda.imcd()))
    assert fit.predict(groups(20, 10, 8, seed=5))["is_outlier"].tolist() == [True] * 10 + [False] * 10
    assert repr(fit) == repr(masked.sda.imcd())


def test_the_estimators_are_guarded(masked):
    assert (IntervalMCD().fit_predict(masked)[:20] == -1).all()
    assert (IntervalMCD(guard=False).fit_predict(masked)[:20] == 1).any()
    assert not IntervalPCA(robust=True).fit(masked).support_[:20].any()


def test_the_command_is_guarded_unless_it_is_told_otherwise(masked, tmp_path, capsys):
    masked.to_parquet(path := tmp_path / "groups.parquet")
    assert _sda_command.main(["imcd", str(path)]) == 0
    assert "--no-guard gives the paper's rule alone" in " ".join(capsys.readouterr().out.split())
    assert _sda_command.main(["imcd", str(path), "--no-guard"]) == 0
    assert "guard" not in capsys.readouterr().out


def test_the_option_is_a_flag(masked):
    with pytest.raises(OptionError, match="guard"):
        masked.sda.imcd(guard="no")


@given(st.lists(st.floats(0, 1e12) | st.just(np.inf), max_size=80), st.integers(0, 5))
def test_the_rows_apart_are_a_finite_minority_beyond_all_others(values, columns):
    distances = np.array(values)
    apart, finite = find_apart(distances, columns, None), np.isfinite(distances)
    assert 2 * apart.sum() <= finite.sum()
    assert finite[apart].all()
    assert ((distances >= Gap.before(apart, distances).threshold) & finite).tolist() == apart.tolist()
    assert find_apart(distances[::-1], columns, None).tolist() == apart[::-1].tolist()


@pytest.mark.parametrize("tail", [3, 10, 1000])
def test_a_large_heavy_tail_is_no_minority(tail):
    distances = 4 * np.random.default_rng(0).f(4, tail, 20_000)
    assert find_apart(distances, 4, 15_000).mean() < 0.001
