import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pandas_interval_sda.numerics.cells import products
from tests.helpers import seeds

FITS = """
import hashlib, pandas_interval_sda as sda
for n, p, regularization in [(120, 10, None), (5000, 10, None), (30, 150, "auto")]:
    fit = sda.datasets.make_intervals(n, p, contamination=0.1).sda.imcd(regularization=regularization)
    flags = fit.raw.support.to_numpy().tobytes() + fit.is_outlier.to_numpy().tobytes()
    print(hashlib.sha256(flags).hexdigest(), f"{fit.raw.logdet:.9g} {fit.threshold:.7g}")
"""
sides = st.sampled_from([1, 7, 70, 333])


@given(seeds, sides, sides, sides, st.booleans())
def test_a_tiled_product_is_the_plain_one(seed, lines, inner, columns, transposed):
    rng = np.random.default_rng(seed)
    left, right = (rng.integers(-9, 9, shape).astype(float) for shape in [(lines, inner), (inner, columns)])
    right, strided = np.asfortranarray(right) if transposed else right, np.empty((lines, 2, columns))[:, 1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(products, "_TILE", 8000)
        assert_array_equal(products.product(left, right), left @ right)
        products.product(left, right, out=strided)
    assert_array_equal(strided, left @ right)


@pytest.mark.parametrize(
    "shape", [(500, 76, 120), (100, 300, 75), (10, 76, 10_000), (10, 10_000, 75), (128, 500, 25), (128, 231, 300)]
)
def test_no_tile_of_a_thin_product_is_large_enough_for_threads(shape, monkeypatch):
    sizes, matmul, (lines, inner, columns) = [], np.matmul, shape

    def measured(left, right, **options):
        sizes.append(left.shape[-2] * left.shape[-1] * right.shape[-1])
        return matmul(left, right, **options)

    monkeypatch.setattr(np, "matmul", measured)
    products.product(np.ones((lines, inner)), np.ones((inner, columns)))
    assert max(sizes) < 2**19


def test_fits_do_not_depend_on_the_number_of_threads():
    def fits(threads):
        environment = os.environ | {"OPENBLAS_NUM_THREADS": threads}
        return subprocess.run([sys.executable, "-c", FITS], env=environment, capture_output=True, check=True).stdout

    assert fits("1") == fits("2")
