"""What a fit says of data that could mislead it. Any warning that a test does not expect fails it."""

import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda
from pandas_interval_sda.errors import (
    ColumnError,
    CutoffWarning,
    DataTypeError,
    DataWarning,
    SingularWarning,
    TooFewRowsError,
)
from pandas_interval_sda.latent import Empirical
from tests.helpers import from_arrays, random_frame

COLUMNS = ["dep_delay", "arr_delay", "air_time"]


DISGUISES = {
    "cells": lambda column: column.astype(object),
    "few cells": lambda column: column.astype(object).where(column.index == 101),
    "pd.Interval": lambda column: pd.arrays.IntervalArray.from_arrays(column.sda.lower, column.sda.upper),
    "pd.Interval objects": lambda column: DISGUISES["pd.Interval"](column).astype(object),
    "text": lambda column: column.astype(str),
    "category": lambda column: column.astype("category"),
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_intervals_under_another_dtype_are_named_with_the_call_that_converts_them(disguise):
    frame = from_arrays(np.random.default_rng(0).normal(size=(200, 2)), 1.0)
    mixed = frame.assign(x1=DISGUISES[disguise](frame["x1"]))
    call = r"""column 'x1'. Convert with df.astype\(\{'x1': "symbolic_interval"\}\)"""
    for use in (lambda: mixed.sda.imcd(n_starts=5), mixed.sda.cov):
        with pytest.warns(DataWarning, match=call):
            use()
    with pytest.raises(DataTypeError, match=call):
        mixed[["x1"]].sda.imcd()
    with pytest.raises(ColumnError, match=call):
        frame.sda.imcd(n_starts=5).predict(mixed)
    assert mixed.astype({"x1": "symbolic_interval"}).sda.center.shape == (200, 2)


def test_labels_and_bins_are_no_intervals():
    frame = random_frame(30, 2)
    frame.assign(bins=pd.cut(np.arange(30), 3), note="[a, b]", pair=[(1, 2)] * 30, nothing=None).sda.cov()


def test_flags_that_gather_in_small_groups_point_to_detect(delays):
    aircraft = delays.dropna().groupby("tailnum")[COLUMNS].sda.aggregate()
    with pytest.warns(DataWarning, match=r"gather in the smallest groups \('N.*sda.detect\(\)"):
        aircraft.sda.imcd(n_starts=20)
    delays.groupby("date")[COLUMNS].sda.aggregate().sda.imcd()


def test_unequal_sizes_alone_bring_no_warning():
    sizes = np.tile([30, 300], 30)
    groups = np.repeat(np.arange(60), sizes)
    rng = np.random.default_rng(0)
    values = pd.Series(rng.normal(size=len(groups)) + rng.normal(0, 5, 60)[groups] + 100 * (groups < 6))
    assert values.groupby(groups).sda.aggregate().sda.imcd(cutoff="fdr").is_outlier[:6].all()


def test_a_year_of_air_quality_has_its_gaps_counted_and_too_many_flags(shared):
    raw = pd.read_excel(shared / "data" / "entrecampos_2019.xlsx", engine="openpyxl")
    days = raw.iloc[:, 1:].groupby(pd.to_datetime(raw.iloc[:, 0]).dt.date).sda.aggregate(latent="uniform")
    gaps = days.isna().sum()
    with pytest.warns((DataWarning, CutoffWarning)) as caught:
        days.sda.imcd(cutoff="fdr")
    left_out, many = (str(warning.message) for warning in caught)
    assert "166 rows with a missing cell" in left_out
    assert "missing='marginal'" in left_out
    assert all(f"{count} in {name!r}" in left_out for name, count in gaps[gaps > 0].items())
    assert "of the 199 fitted rows are flagged" in many
    assert "leaves out only 50" in many
    assert "cutoff='farness' or 'adjbox'" in many


def test_as_many_flags_as_the_subset_leaves_out_bring_no_warning():
    points = np.r_[np.linspace(-1, 1, 30), 50 + np.arange(10)][:, None]
    assert len(from_arrays(points).sda.imcd(cutoff="chi2").outliers) == 10
    assert len(from_arrays(points[:31]).sda.imcd(cutoff="chi2", support_fraction=1).outliers) == 1


def test_a_column_with_no_values_is_named():
    frame = random_frame(30, 2).assign(empty=sda.SymbolicInterval([pd.NA] * 30))
    for use in (frame.sda.imcd, frame.sda.mahalanobis_distance):
        with pytest.raises(TooFewRowsError, match=r"no value in column 'empty': pass df.drop\(columns=\['empty'\]\)"):
            use()
    frame.loc[0, "empty"] = frame.loc[0, "x0"]
    with pytest.raises(TooFewRowsError, match="Missing cells: 29 in 'empty'"):
        frame.sda.imcd()


@pytest.mark.parametrize("level", [0, 5])
@pytest.mark.parametrize("end", [-1, 1])
def test_rounding_is_not_variance(level, end):
    """Most cells have all their values on one bound, and that bound is the same."""
    widths = np.random.default_rng(0).uniform(0.1, 900, 60)
    latents = [Empirical([-1, 1])] * 10 + [Empirical([end])] * 50
    lower, upper = np.sort([np.full(60, level), level - end * widths], axis=0)
    frame = random_frame(60, 1).assign(rain=sda.SymbolicInterval.from_bounds(lower, upper, latent=latents))
    with pytest.warns(SingularWarning, match="exact fit: in 50 of 60 rows, column 'rain' is constant"):
        fit = frame.sda.imcd()
    assert np.isinf(fit.squared_distances).tolist() == [True] * 10 + [False] * 50
    assert np.isinf(fit.predict(frame)["squared_distances"]).tolist() == [True] * 10 + [False] * 50


def test_the_warning_of_gaps_names_the_gross_outliers_among_the_rows_left_out():
    frame = sda.datasets.make_intervals(100, 3)
    frame.loc[:9, "x3"] = pd.NA
    frame.loc[8, "x1"] += 40
    with pytest.warns(DataWarning, match=r"row 8 is an outlier whatever.*missing='marginal'.*cellmcd\(\)"):
        fit = frame.sda.imcd()
    assert "row 8 is an outlier" in repr(fit)
    with pytest.warns(DataWarning, match="row 8 is an outlier"):
        fit.predict(frame[5:12])
    assert frame.sda.imcd(missing="marginal").outliers[0] == 8
    assert frame.sda.cellmcd().outliers[0] == (8, "x1")
