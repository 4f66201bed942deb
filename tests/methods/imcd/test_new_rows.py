"""A new group's result depends on that group alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataWarning, LatentWarning
from pandas_interval_sda.latent import Beta, Triangular, TruncatedNormal
from tests import helpers
from tests.helpers import curves

COLUMNS = ["dep_delay", "arr_delay", "air_time"]
LATENTS = ["kde", "triangular", "beta", "uniform", "cell", Beta(2, 5), TruncatedNormal(), {"a": "cell", "b": "beta"}]
fallbacks_are_expected = pytest.mark.filterwarnings("ignore:Too few values lie strictly inside")


def raw_rows(sizes, seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    values = rng.gamma(2, size=(len(groups), 2)) + rng.normal(size=(len(sizes), 2))[groups]
    return pd.DataFrame(values, columns=["a", "b"], index=groups + 1000 * seed)


def intervals(raw, latent="kde"):
    return raw.groupby(level=0).sda.aggregate(latent=latent)


def assert_alone_as_together(fit, raw, latent):
    together, pieces = intervals(raw, latent), [intervals(rows, latent) for _, rows in raw.groupby(level=0)]
    expected = fit.predict(together)
    for table in (pd.concat(map(fit.predict, pieces)), fit.predict(pd.concat(pieces))):
        pd.testing.assert_frame_equal(table, expected, rtol=1e-9, atol=1e-12)
    explained = pd.concat(fit.explain(piece, parts=True) for piece in pieces)
    assert_allclose(explained, fit.explain(together, parts=True), rtol=1e-9, atol=1e-9)


@fallbacks_are_expected
@pytest.mark.parametrize("latent", LATENTS, ids=str)
@pytest.mark.parametrize("batches", [1, 2])
def test_a_group_scores_the_same_alone_and_with_others(latent, batches):
    parts = [intervals(raw_rows([40] * 20, seed), latent) for seed in range(batches)]
    fit = pd.concat(parts).sda.imcd(cutoff="adjbox", n_starts=10)
    assert_alone_as_together(fit, raw_rows([1, 2, 9, 200], seed=5), latent)


@fallbacks_are_expected
@pytest.mark.filterwarnings("ignore:The new rows' latents")
@pytest.mark.parametrize(("fitted", "latent"), [("cell", "kde"), ("uniform", "beta"), ("kde", "cell")])
def test_so_does_a_group_with_another_kind_of_latent(fitted, latent):
    fit = intervals(raw_rows([40] * 20, 0), fitted).sda.imcd(cutoff="adjbox", n_starts=10)
    assert_alone_as_together(fit, raw_rows([1, 2, 3, 200], seed=5), latent)


@fallbacks_are_expected
@pytest.mark.filterwarnings("ignore:The flags gather")
@pytest.mark.parametrize("latent", ["kde", "triangular", "cell"])
def test_the_rows_of_concatenated_aggregates_get_their_fitted_distances(latent):
    raws = [raw_rows([40] * 15, 0), raw_rows([40] * 15, 1), raw_rows([2, 2], 2)]
    fit = pd.concat([intervals(raw, latent) for raw in raws]).sda.imcd(cutoff="adjbox", n_starts=10)
    again = fit.predict(intervals(pd.concat(raws), latent))
    assert_allclose(again["squared_distances"], fit.squared_distances, rtol=1e-9)


def test_the_fits_latent_stands_in_also_after_pickling():
    fit = pickle.loads(pickle.dumps(intervals(raw_rows([40] * 20, 0)).sda.imcd(cutoff="adjbox", n_starts=10)))
    new, latents = raw_rows([30] * 3, 5), {name: cell.latent for name, cell in fit.barycenter.items()}
    origin = curves(fit.barycenter.to_frame().T)[0]
    expected = helpers.squared_distances(curves(intervals(new, latents)), origin, fit.covariance)
    assert_allclose(fit.predict(intervals(new))["squared_distances"], expected, rtol=1e-4)


def test_a_latent_that_was_given_to_a_cell_is_kept():
    def frame(modes, seed):
        centers = np.random.default_rng(seed).normal(size=len(modes))
        return pd.DataFrame({"x": sda.SymbolicInterval.from_centers(centers, 4, list(map(Triangular, modes)))})

    def expected(fit):
        return helpers.squared_distances(curves(new), curves(fit.barycenter.to_frame().T)[0], fit.covariance)

    new, varied, alike = frame([0.9, -0.7], 1), frame(np.linspace(-0.5, 0.5, 12), 0), frame([0.1] * 12, 0)
    fit = varied.sda.imcd(cutoff="adjbox")
    assert_allclose(fit.predict(new)["squared_distances"], expected(fit), rtol=1e-4)
    fit = alike.sda.imcd(cutoff="adjbox")
    with pytest.warns(LatentWarning, match="other parameters, in column 'x'. The difference adds to every distance"):
        assert_allclose(fit.predict(new)["squared_distances"], expected(fit), rtol=1e-4)


def test_december_has_the_same_unusual_days_however_it_arrives(delays):
    def days(rows, **options):
        return rows.groupby("date")[COLUMNS].sda.aggregate(**options)

    def flagged(*batches):
        return pd.concat(map(fit.predict, batches)).query("is_outlier").index.day.tolist()

    late = delays["date"].dt.month == 12
    fit, december = days(delays[~late]).sda.imcd(), delays[late]
    assert flagged(days(december)) == [5, 7, 10]
    assert flagged(*(days(rows) for _, rows in december.groupby("date"))) == [5, 7, 10]
    with pytest.warns(LatentWarning, match=r"\('uniform'\) are of another kind.*'air_time'.*aggregate\(latent='kde'\)"):
        assert flagged(days(december, latent="uniform")) == [5, 7, 10]


def test_new_rows_with_gaps_are_named():
    frame = sda.datasets.make_intervals(40, 2)
    fit, new = frame.sda.imcd(), frame.iloc[:3].copy()
    new.loc[1, "x2"] = pd.NA
    with pytest.warns(DataWarning, match=r"1 row with a missing cell \(1\).*1 in 'x2'.*missing='marginal'"):
        assert fit.predict(new)["squared_distances"].isna().tolist() == [False, True, False]
