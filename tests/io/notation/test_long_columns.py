"""A long column of whole intervals is read at once, with the result of reading each value."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_interval_sda import from_bounds
from pandas_interval_sda.errors import InvalidValueError
from pandas_interval_sda.io.notation import fields, long_fields
from pandas_interval_sda.latent import Beta, Uniform

FORMS = ["[{}, {}]", "({},{})", "[ {} , {} ]", "[{}, {}] ~ beta(2, 5)", "{},{}", "{}{:+}i"]
BOUNDS = np.sort(np.random.default_rng(0).normal(size=(1500, 2)) * [1e-7, 100])
each_storage = pytest.mark.parametrize("dtype", [object, "string[pyarrow]"])


def written(form):
    return [form.format(*pair) for pair in BOUNDS.tolist()]


def read(texts, dtype):
    return from_bounds(pd.DataFrame({"x": pd.Series(texts, dtype=dtype)}))["x"]


@each_storage
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_read_at_once(form, dtype, monkeypatch):
    monkeypatch.delattr(fields, "_read_each")
    monkeypatch.setattr(long_fields, "_PIECE_ROWS", 333)
    column = read([None, *written(form)], dtype)
    assert column[0] is pd.NA
    assert_allclose(column[1:].sda.to_bounds(), BOUNDS, atol=1e-13)
    assert column[1500].latent == (Beta(2, 5) if "beta" in form else Uniform())


@each_storage
@pytest.mark.parametrize(
    ("odd", "expected"), [("[1,5; 2]", "[1.5, 2]"), ("7", "[7, 7]"), ("", "<NA>"), ("[1, 2] ~ beta(2, 5)", None)]
)
def test_one_value_of_another_form_is_read_for_what_it_is(odd, expected, dtype):
    assert str(read([*written(FORMS[0]), odd], dtype)[1500]) == (expected or odd)


@each_storage
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("odd", ["[1, 2, 3]", "[12]", "[, 2]", "[1, 2", "1,2,3", "[1, é]", "]", "[1, 2]\n[3, 4]"])
def test_one_bad_value_is_named(form, odd, dtype):
    with pytest.raises(InvalidValueError, match="row 1500"):
        read([*written(form), odd], dtype)
