"""Columns of ``Decimal`` objects, as database drivers give them."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, Decimal("NaN")])
@pytest.mark.parametrize("four", [Decimal("4.00"), 4, 4.0])
@pytest.mark.parametrize("selected", [False, True])
def test_decimals_are_numbers_among_gaps_and_plain_numbers(gap, four, selected):
    amounts = [gap, Decimal("1.25"), four, Decimal("-2.50"), Decimal("1E+2")]
    grouped = pd.DataFrame({"till": list("aaabb"), "amount": amounts}).groupby("till")
    cells = (grouped[["amount"]] if selected else grouped).sda.aggregate("minmax", latent="uniform")["amount"]
    assert cells.sda.to_bounds().to_numpy().tolist() == [[1.25, 4], [-2.5, 100]]
    assert cells.sda.count.tolist() == [2, 2]


@pytest.mark.parametrize("other", ["n/a", True])
def test_decimals_among_other_objects_are_left_out_with_a_warning(other):
    rows = pd.DataFrame({"till": "a", "items": 1, "amount": [Decimal("1.5"), Decimal("2.5"), other]})
    with pytest.warns(sda.errors.DataWarning, match="left out: column 'amount'"):
        assert rows.groupby("till").sda.aggregate(latent="uniform").columns.tolist() == ["items"]
