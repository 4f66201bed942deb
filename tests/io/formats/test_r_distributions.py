"""Histograms, sets and latents in R's files. samples/r/make_symbolic.R wrote the invented ones."""

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda import latent, read_intervals
from pandas_interval_sda.errors import DataWarning, FormatError, LatentWarning, LayoutError
from pandas_interval_sda.io import limits

pytest.importorskip("rdata")


@pytest.fixture
def read(samples):
    return lambda name, **options: read_intervals(samples / "r" / "symbolic.rds", sheet=name, **options)


def means(frame):
    return frame.map(lambda cell: np.nan if cell is pd.NA else cell.center + cell.latent.mean * cell.range / 2)


def latents(frame):
    return [cell.latent for cell in frame.iloc[0]]


@pytest.mark.parametrize(("name", "tolerance"), [("BLOOD.rda", 1e-7), ("blood.hist.rda", 5e-3)])
def test_blood_has_the_moments_of_histdawass(shared, reference, name, tolerance):
    blood, frame = reference("blood"), read_intervals(shared / "data" / "r" / name)
    assert (frame.columns.tolist(), frame.index[-1]) == (blood["columns"], "u14: M-80+")
    spreads = frame.map(lambda cell: np.sqrt(cell.latent.second_moment - cell.latent.mean**2) * cell.range / 2)
    np.testing.assert_allclose(means(frame), blood["mean"], rtol=tolerance)
    np.testing.assert_allclose(spreads, blood["std"], rtol=tolerance)
    np.testing.assert_allclose(frame.sda.cov(ddof=0), blood["covariance"], rtol=max(tolerance, 1e-5), atol=tolerance)


def test_a_matrix_of_histograms_keeps_its_labels_digits_ties_and_gaps(read):
    frame = read("histograms")
    expected = pd.DataFrame({"first": [1 / 24 + 0.75 * 13 / 6, np.nan], "second": [1.5, 6]}, index=["a", "b"])
    pd.testing.assert_frame_equal(means(frame).astype(float), expected, rtol=1e-12)
    assert frame.loc["a", "second"].lower == 0


def test_rsdas_histograms_are_cells_and_its_sets_of_one_are_text(read):
    frame = read("rsda")
    np.testing.assert_allclose(means(frame[["breaks", "modal"]]).astype(float), [[12.5, 1.75], [np.nan, 2]])
    assert frame[["class", "code", "sure"]].fillna("-").to_numpy().tolist() == [["owl", "7", "q"], ["jay", "-", "p"]]


def test_categories_are_said_to_be_no_bins(read, shared):
    with pytest.warns(DataWarning, match="'kinds' has shares of categories"):
        read("categories")
    with pytest.raises(LayoutError, match="'y30' has shares of categories"):
        read_intervals(shared / "data" / "r" / "lung_cancer.hist.rda")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("normal", latent.TruncatedNormal()), ("unnamed", latent.Uniform()), ("skewed", latent.Triangular(-0.4))],
)
def test_aidas_latent_and_counts_are_read(read, name, expected):
    assert [(cell.latent, cell.count) for cell in read(name).iloc[0]] == [(expected, 9)] * 3


def test_only_the_latents_that_the_file_leaves_open_are_warned_of(read):
    given = [latent.Beta(2, 5), latent.Triangular(-0.4)]
    with pytest.warns(LatentWarning, match="of column 'z',"):
        assert latents(read("general")) == [*given, latent.Uniform()]
    own = latent.InverseTriangular()
    assert latents(read("general", latent={"x": own, "z": own})) == [own, given[1], own]
    assert latents(read("general", latent=own)) == [own] * 3
    with pytest.warns(LatentWarning, match="'x', 'y' and 'z'"):
        read("mismatched")


def test_a_beta_latent_is_recovered_from_what_aida_stores(read):
    assert latents(read("betas")) == [latent.Beta(2, 5), latent.Beta(3, 3), latent.Beta(0.4, 0.3)]


def test_histograms_without_their_breaks_are_left_out_by_name(read):
    with pytest.warns(DataWarning, match="Left out: variable 'empty'.*without their breaks"):
        assert read("unbroken").columns.tolist() == ["x"]


@pytest.mark.parametrize("name", ["histograms", "rsda"])
def test_only_the_object_that_is_asked_for_is_made(read, samples, name, monkeypatch):
    expected, path = read(name), samples / "r" / "together.rda"
    monkeypatch.setattr(limits, "R_OBJECTS", 500)
    pd.testing.assert_frame_equal(read_intervals(path, sheet=name), expected)
    with pytest.raises(FormatError, match="500 objects"):
        read_intervals(path, sheet="many")


def test_the_credit_cards_are_triangular(shared):
    frame = read_intervals(shared / "data" / "r" / "creditcard.rda", sheet="intData")
    assert (frame.shape, latents(frame)) == ((36, 5), [latent.Triangular(0)] * 5)
