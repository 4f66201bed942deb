import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import optimize
from sklearn.linear_model import LinearRegression

import pandas_interval_sda as sda
from pandas_interval_sda.errors import ColumnError, DataWarning, SingularWarning, TooFewRowsError
from pandas_interval_sda.estimators import IntervalRegression
from tests.helpers import curves, from_arrays, kinds, random_frame, seeds

MODELS = ["crm", "ccrm", "mallows"]
each_model = pytest.mark.parametrize("model", MODELS)


def split(frame, response):
    return frame.drop(columns=response), frame[response]


def coefficients(fit):
    return [fit.center_intercept_, *fit.center_coef_], [fit.range_intercept_, *fit.range_coef_]


@pytest.mark.filterwarnings("ignore:The predicted range is negative")
@pytest.mark.parametrize("model", ["crm", "ccrm"])
def test_the_coefficients_are_iregressions(measures, reference, model):
    for response, expected in reference("iregression_crm_ccrm")["response"].items():
        X, y = split(measures, response.removeprefix("ln"))
        fit, expected = IntervalRegression(model=model).fit(X, y), expected[model]
        assert_allclose(coefficients(fit), [expected["center"], expected["range"]], rtol=1e-8, atol=1e-12)
        if (fitted := fit.predict(X)).sda.range.all():
            assert np.sqrt(((fitted.sda.lower - y.sda.lower) ** 2).mean()) == pytest.approx(expected["rmse_lower"])


def test_the_mallows_coefficients_are_histdawass(measures, reference):
    for response, expected in reference("histdawass_regression")["response"].items():
        fit = IntervalRegression(model="mallows").fit(*split(measures, response))
        assert_allclose(coefficients(fit), [expected["center"], [0, *expected["range"]]], rtol=1e-7, atol=1e-12)


def test_the_r_squared_of_the_cars_price(measures):
    X, y = split(measures, "Price")
    fits = [IntervalRegression(model=model).fit(X, y) for model in MODELS]
    assert [round(fit.score(X, y), 4) for fit in fits] == [0.9680, 0.9679, 0.9677]
    assert fits[0].range_coef_.index.equals(X.columns)
    assert fits[0].predict(X).index.equals(X.index)
    assert fits[0].predict(X).name == "Price"


@each_model
def test_zero_ranges_give_ordinary_least_squares(model):
    rng = np.random.default_rng(0)
    numbers, weights = rng.normal(size=(9000, 3)) * [1e-3, 1, 1e3] + 50, rng.uniform(size=9000)
    y = numbers @ [1e3, 2, 1e-3] + rng.normal(size=9000)
    ours, theirs = IntervalRegression(model=model).fit(numbers, y), LinearRegression().fit(numbers / [1e-3, 1, 1e3], y)
    assert_allclose(coefficients(ours), [[theirs.intercept_, *theirs.coef_ / [1e-3, 1, 1e3]], [0] * 4])
    assert_allclose(ours.predict(from_arrays(numbers)), theirs.predict(numbers / [1e-3, 1, 1e3]))
    assert ours.score(numbers, y, weights) == pytest.approx(theirs.score(numbers / [1e-3, 1, 1e3], y, weights))


def test_ccrm_is_crm_if_no_coefficient_is_negative():
    X = random_frame(50, 2)
    ranges = X.sda.range.sum(axis=1) + np.random.default_rng(1).uniform(1, 2, 50)
    y = sda.SymbolicInterval.from_centers(X["x0"].sda.center, ranges)
    free, bound = (coefficients(IntervalRegression(model=model).fit(X, y)) for model in ("crm", "ccrm"))
    assert min(free[1]) > 0
    assert_allclose(free, bound)


@settings(max_examples=15)
@given(seeds)
def test_ccrm_is_the_best_of_all_nonnegative_subsets(seed):
    X, y = split(random_frame(8, 4, seed), "x3")
    design, ranges = np.column_stack([np.ones(8), X.sda.range]), y.sda.range.to_numpy()
    subsets = [design * chosen for chosen in itertools.product([0, 1], repeat=4)]
    fits = [(part, np.linalg.lstsq(part, ranges, rcond=None)[0]) for part in subsets]
    least = min(np.linalg.norm(part @ slopes - ranges) for part, slopes in fits if slopes.min() > -1e-12)
    assert np.linalg.norm(IntervalRegression().fit(X, y).predict(X).sda.range - ranges) == pytest.approx(least)


@settings(max_examples=5)
@given(seeds, kinds)
def test_the_mallows_fit_is_least_squares_on_the_quantile_functions(seed, kind):
    frame = random_frame(9, 3, seed, kind)
    values = curves(frame)
    means = values.mean(axis=2)
    shapes, design = values - means[:, :, None], np.column_stack([np.ones(9), means[:, :2]])
    line = np.linalg.lstsq(design, means[:, 2], rcond=None)[0]
    products = np.einsum("njt,nlt->jl", shapes, shapes) + 1e-9 * np.eye(3)
    factor = np.linalg.cholesky(products).T
    slopes = optimize.lsq_linear(factor[:, :2], factor[:, 2], (0, np.inf), tol=1e-14).x * (np.diag(products) > 1e-6)[:2]
    expected = (design @ line)[:, None] + np.einsum("j,njt->nt", slopes, shapes[:, :2])

    X, y = split(frame, "x2")
    fit = IntervalRegression(model="mallows").fit(X, y)
    assert_allclose(coefficients(fit), [line, [0, *slopes]], atol=2e-3)
    assert np.sqrt(((curves(fit.predict(X).to_frame())[:, 0] - expected) ** 2).mean()) < 0.01
    unexplained = ((values[:, 2] - expected) ** 2).mean() / values[:, 2].var(axis=0).mean()
    assert fit.score(X, y) == pytest.approx(1 - unexplained, abs=1e-3)


@pytest.mark.parametrize("kind", ["shared", "mixed", "cell"])
def test_blended_predictions_can_be_stored(kind, tmp_path):
    pytest.importorskip("pyarrow")
    X = random_frame(40, 2, 2, kind).assign(uniform=from_arrays(np.arange(40.0)[:, None], 3.0)["x0"])
    y = sda.SymbolicInterval.from_centers(X["x0"].sda.center, X.sda.range.sum(axis=1))
    fitted = IntervalRegression(model="mallows").fit(X, y).predict(X).to_frame("y")
    assert any(isinstance(cell.latent, sda.latent.Empirical) for cell in fitted["y"])
    fitted.to_parquet(tmp_path / "fitted.parquet")
    assert pd.read_parquet(tmp_path / "fitted.parquet").equals(fitted)


@each_model
def test_a_linear_response_is_predicted_with_its_latent(model):
    rng = np.random.default_rng(0)
    x = pd.Series(sda.SymbolicInterval.from_centers(rng.normal(size=9), rng.gamma(3, size=9), sda.latent.Beta(2, 5)))
    y = x * 3 + 7
    fit = IntervalRegression(model=model).fit(x, y.array)
    assert_allclose(fit.predict(x).sda.lower, y.sda.lower)
    assert {cell.latent for cell in fit.predict(x)} == {sda.latent.Beta(2, 5)}
    assert fit.score(x, y.to_frame()) == pytest.approx(1)


def test_a_negative_range_becomes_zero_with_a_warning():
    X, y = from_arrays(np.array([[0.0], [1], [2]]), [[1], [2], [3]]), from_arrays(np.zeros((3, 1)), [[3], [2], [1]])
    new = from_arrays(np.zeros((2, 1)), [[1], [9]]).set_axis(["narrow", "wide"])
    with pytest.warns(DataWarning, match="negative in row 'wide'.*'ccrm'"):
        assert_allclose(IntervalRegression(model="crm").fit(X, y).predict(new).sda.range, [3, 0])


@pytest.mark.parametrize("count", [3, 5])
def test_planted_outliers_spoil_the_classical_fit_but_not_the_robust_one(measures, planted, count):
    def residual(frame, untouched, robust):
        fit = IntervalRegression(robust=robust).fit(*split(frame, "Price"))
        X, y = split(measures[untouched], "Price")
        return np.sqrt((1 - fit.score(X, y)) * y.sda.var(ddof=0))

    assert residual(measures, np.ones(27, dtype=bool), False) == pytest.approx(0.144, abs=5e-4)
    assert np.mean([residual(*draw, False) for draw in planted(count)]) > 0.55
    assert np.mean([residual(*draw, True) for draw in planted(count)]) < 0.16


def test_the_robust_fit_of_the_clean_prostate_data_predicts_almost_as_well(shared):
    pytest.importorskip("rdata")
    train, test = (sda.read_intervals(shared / "data" / "r" / f"int_prost_{part}.rda") for part in ("train", "test"))
    fitted = IntervalRegression(robust=True).fit(*split(train, "lpsa")).predict(test)
    # The classical fit has 0.72, and R's lmrob 0.73.
    assert np.sqrt(((fitted.sda.center - test["lpsa"].sda.center) ** 2).mean()) < 0.8


def relation(rows=100, columns=3, seed=0):
    """Give centers and ranges whose last column is 1 plus the sum of the others, and a little noise."""
    rng = np.random.default_rng(seed)
    parts = np.array([rng.normal(size=(rows, columns + 1)), rng.gamma(4, size=(rows, columns + 1))])
    parts[:, :, -1] = 1 + parts[:, :, :-1].sum(axis=2) + rng.uniform(-0.5, 0.5, (2, rows))
    return parts


def robust_fit(parts, model="crm"):
    frame = from_arrays(*parts)
    return IntervalRegression(model=model, robust=True).fit(*split(frame, frame.columns[-1]))


@each_model
@pytest.mark.parametrize("part", [0, 1], ids=["centers", "ranges"])
@pytest.mark.parametrize("columns", [np.s_[-1:], np.s_[:-1], np.s_[:]], ids=["responses", "predictors", "rows"])
@pytest.mark.parametrize("errors", [(20, 20), (20, 200), (1e15, 1e120)], ids=["clustered", "scattered", "huge"])
def test_the_line_is_recovered_when_a_fifth_are_gross_errors(model, part, columns, errors):
    parts = relation()
    spoiled = parts[part, :20, columns]
    spoiled += np.random.default_rng(1).uniform(*errors, spoiled.shape)
    fit = robust_fit(parts, model)
    assert fit.support_.tolist() == [False] * 20 + [True] * 80
    assert_allclose([fit.center_coef_, fit.range_coef_], 1, atol=0.15)


@pytest.mark.parametrize(("rows", "columns"), [(400, 40), (5000, 2)])
def test_gross_errors_are_found_in_wide_and_in_long_tables(rows, columns):
    parts = relation(rows, columns)
    parts[0, ::5, -1] += 50
    assert robust_fit(parts).support_.tolist() == [False, True, True, True, True] * (rows // 5)


def test_errors_of_five_deviations_do_not_creep_in():
    parts, rng = relation(2000), np.random.default_rng(0)
    parts[0, :, -1] = parts[0, :, :-1].sum(axis=1) + rng.normal(size=2000) + 5 * (np.arange(2000) < 400)
    support = robust_fit(parts).support_
    assert support[:400].mean() < 0.1
    assert support[400:].mean() > 0.995


@pytest.mark.parametrize("spoil", ["cluster", "scatter"])
def test_wrong_predictors_do_not_flatten_a_weak_relation(spoil):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(70, 8))
        y = X.sum(axis=1) / 2 + rng.normal(size=70)
        X[:14] = X[:14] + 10 if spoil == "cluster" else rng.normal(0, 30, (14, 8))
        fit = IntervalRegression(robust=True).fit(X, y)
        assert not fit.support_[:14].any()
        assert_allclose(fit.center_coef_, LinearRegression().fit(X[14:], y[14:]).coef_, atol=0.15)


@pytest.mark.parametrize("count", [1, 15])
@pytest.mark.parametrize("with_errors", [False, True])
def test_remote_rows_that_follow_the_relation_stay_in(count, with_errors):
    parts = relation()
    parts[:, :count] += [100, 0, 50, 150]
    parts[0, 90:, 1] += 80 * with_errors
    assert robust_fit(parts).support_.tolist() == [True] * 90 + [not with_errors] * 10


def test_the_mallows_fit_judges_what_lies_inside_the_cells():
    X, y = split(from_arrays(*relation()), "x3")
    levels = np.array([0, 1e-9, 1 - 1e-9, 1])
    values = curves(y.to_frame(), levels)[:, 0]
    # The first rows have a stray extreme, which moves no mean. The last have the right bounds and a wrong mean.
    values[:5, -1] += 300
    values[-5:, 1] = values[-5:, 2]
    y = sda.SymbolicInterval.from_quantiles(values, levels)
    assert IntervalRegression(model="mallows", robust=True).fit(X, y).support_.tolist() == [True] * 95 + [False] * 5
    assert IntervalRegression(robust=True).fit(X, y).support_.tolist() == [False] * 5 + [True] * 95


def test_a_rare_category_stays_in_a_robust_fit():
    X, y = split(from_arrays(*relation()), "x3")
    rare = np.arange(100) < 3
    fit = IntervalRegression(robust=True).fit(X.assign(rare=rare), y + 40 * rare)
    assert fit.support_.all()
    assert fit.center_coef_["rare"] == pytest.approx(40, abs=0.5)


def test_rounding_is_no_error_in_an_exact_relation():
    x = pd.Series(sda.SymbolicInterval.from_bounds(*(1e6 + np.arange(50) ** 1.5 / 7 + [[0], [0.1]])))
    wrong = np.arange(50) % 10 == 3
    assert IntervalRegression(robust=True).fit(x, x * 1.8 + 0.01 * wrong).support_.tolist() == (~wrong).tolist()


def test_a_robust_fit_says_when_the_rows_that_it_keeps_have_one_response():
    with pytest.warns(SingularWarning, match="rows 0, 1 and 2, since the center of y is 0 in all the others"):
        IntervalRegression(robust=True).fit(random_frame(40, 2), [5, 9, 2] + [0] * 37)


def test_a_robust_fit_needs_a_row_to_spare():
    with pytest.raises(TooFewRowsError, match="at least 6 rows for 3 columns, and X has 5"):
        robust_fit(relation(5))


@each_model
def test_redundant_columns_are_left_out_with_a_warning(model):
    X, y = split(random_frame(30, 3), "x2")
    padded = X.assign(k=np.where(np.arange(30) % 2, 0.3, 0.1 + 0.2), twice=X["x0"] * 2)
    with pytest.warns(SingularWarning, match="columns 'k' and 'twice'"):
        fit = IntervalRegression(model=model).fit(padded, y)
    assert fit.center_coef_["k"] == fit.range_coef_["k"] == 0
    assert fit.score(padded, y) == pytest.approx(IntervalRegression(model=model).fit(X, y).score(X, y))


def test_too_few_rows_and_several_responses_are_refused():
    frame = random_frame(4, 5)
    with pytest.raises(TooFewRowsError, match=r"4 columns needs at least 5 rows, and X has 4"):
        IntervalRegression().fit(*split(frame, "x0"))
    with pytest.raises(ColumnError, match="y has 2 columns"):
        IntervalRegression().fit(*split(frame, ["x0", "x1"]))


def test_a_constant_response_and_a_single_row_are_scored_as_in_scikit_learn():
    X, y = random_frame(7, 1), pd.Series([(0.1, 0.7)] * 7, dtype="symbolic_interval")
    fit = IntervalRegression().fit(X, y)
    assert (fit.score(X, y), fit.score(X, y + 1)) == (1, 0)
    with pytest.warns(DataWarning, match="at least 2 rows"):
        assert np.isnan(fit.score(X[:1], y[:1]))


def test_a_response_in_another_order_draws_a_warning():
    X, y = split(random_frame(9, 2), "x1")
    with pytest.warns(DataWarning, match=r"y\.loc\[X\.index\]"):
        IntervalRegression().fit(X, y[::-1])
