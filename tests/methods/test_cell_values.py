"""What is read from inside cells is right, or comes with a warning."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pandas_interval_sda import latent
from pandas_interval_sda.errors import InvalidValueError, LatentWarning, OptionError
from pandas_interval_sda.estimators import IntervalPCA

CALLS = {"cell_mean": (), "cell_std": (), "cell_quantile": (0.5,)}


@pytest.fixture(scope="module")
def days():
    rng, day = np.random.default_rng(0), np.repeat(np.arange(40), 200)
    rows = pd.DataFrame(rng.gamma(0.5 + day[:, None] / 20, size=(8000, 3)) @ [[1, 1, 0], [0, 1, -1], [0, 0, 2]])
    return rows.add_prefix("x").groupby(day)


def cell(text):
    return pd.Series([text], dtype="symbolic_interval")


@pytest.mark.parametrize("call", CALLS)
def test_a_latent_of_the_whole_column_gives_one_warning(days, call):
    with pytest.warns(LatentWarning, match="'x0', 'x1' and 'x2' have one latent.*latent=\"cell\"") as caught:
        getattr(days.sda.aggregate().sda, call)(*CALLS[call])
    assert len(caught) == 1


@pytest.mark.parametrize("given", ["cell", "uniform", latent.Beta(2, 5), latent.KDE(np.linspace(-1, 1, 50) ** 3)])
def test_a_latent_that_the_user_gave_gives_none(days, given):
    cells = days.sda.aggregate(latent=given)
    assert all(getattr(cells.sda, call)(*arguments).notna().all(axis=None) for call, arguments in CALLS.items())


def test_the_warnings_remedy_gives_the_rows_own_mean(days):
    assert_allclose(days.sda.aggregate("minmax", latent="cell").sda.cell_mean(), days.mean(), atol=0.04)


def test_pooling_such_cells_gives_one_warning_whose_remedy_works(days):
    with pytest.warns(LatentWarning, match='"minmax", latent="cell"') as caught:
        days.sda.aggregate().groupby(np.arange(40) // 20).sda.aggregate()
    assert len(caught) == 1
    pooled = days.sda.aggregate("minmax", latent="cell").groupby(np.arange(40) // 20).sda.aggregate()
    assert_allclose(pooled.sda.upper, days.obj.groupby(np.arange(8000) // 4000).quantile(0.99), rtol=0.06)


def test_several_quantiles_get_a_column_each():
    frame = pd.DataFrame({"a": [(0, 10), None], "b": [(0, 20), 5]}, dtype="symbolic_interval")
    table = frame.sda.cell_quantile([0.1, 0.9])
    assert table.columns.tolist() == [("a", 0.1), ("a", 0.9), ("b", 0.1), ("b", 0.9)]
    assert_allclose(table, [[1, 9, 2, 18], [np.nan, np.nan, 5, 5]])
    assert frame["b"].sda.cell_quantile([0.1, 0.9]).equals(table["b"])


@pytest.mark.parametrize(("a", "b"), [(2, 20), (2, 5), (1, 1), (0.5, 0.5), (20, 2), (1, 8)])
@pytest.mark.parametrize("upper", [1, 5, 20])
def test_the_mean_of_an_exponential_is_the_moment_generating_function(a, b, upper):
    mapped = cell(f"[0, {upper}] ~ beta({a}, {b})").sda.map_values(np.exp)
    assert mapped.sda.cell_mean().item() == pytest.approx(special.hyp1f1(a, a + b, upper), rel=0.01)


def test_a_function_too_steep_to_follow_gives_a_warning():
    with pytest.warns(LatentWarning, match="too steep"):
        cell("[0, 300] ~ beta(2, 60)").sda.map_values(np.exp)


@pytest.mark.parametrize("call", ["map_values", "map_bounds"])
def test_a_function_of_one_number_works_as_its_array_form_does(call):
    cells = pd.Series(["[1, 9] ~ beta(2, 5)", (4, 16), 25, None], dtype="symbolic_interval")
    assert getattr(cells.sda, call)(math.sqrt).equals(getattr(cells.sda, call)(np.sqrt))
    assert getattr(cells[1:2].sda, call)(math.sqrt).sda.upper.item() == 4
    with pytest.raises(InvalidValueError, match="row 0"):
        getattr((cells - 2).sda, call)(math.sqrt)
    with pytest.raises(OptionError, match="func="):
        getattr(cells.sda, call)("sqrt")


@pytest.mark.filterwarnings("ignore::pandas_interval_sda.errors.LatentWarning")
@pytest.mark.parametrize("kind", ["kde", "cell", "beta", "uniform"])
def test_every_mean_comes_back_from_all_the_principal_components(days, kind):
    cells = days.sda.aggregate(latent=kind)
    pca = IntervalPCA().fit(cells)
    back = pca.inverse_transform(pca.transform(cells))
    assert_allclose(back.sda.cell_mean(), cells.sda.cell_mean(), atol=1e-9)
    assert (back.sda.range >= cells.sda.range).all(axis=None)
