"""The summary of the groups: what it holds, how it is sliced and joined, and that only what is needed is made."""

from typing import NamedTuple

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda.dask  # noqa: F401
from pandas_interval_sda.methods.detect.summarizing import Request
from pandas_interval_sda.methods.detect.summary import GroupSummary
from pandas_interval_sda.numerics.summaries.correlations import Correlations
from pandas_interval_sda.numerics.summaries.ties import Ties
from tests.helpers import raw_rows


class Totals(NamedTuple):
    total: np.ndarray

    @classmethod
    def from_rows(cls, rows):
        return cls(np.bincount(rows.groups + 1, rows.numbers[0], rows.count + 1)[1:])


REQUEST = Request(parts=(Ties, Totals))


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    columns = {"x": rng.integers(9, size=300) / 2, "kind": rng.choice(list("abc"), 300)}
    return pd.DataFrame({"shop": rng.choice(list("pqrstu"), 300), **columns, "ticket": [f"t{n}" for n in range(300)]})


def check_against_pandas(summary, rows):
    grouped = rows.groupby("shop")
    shops = summary.labels
    assert summary.sizes.tolist() == grouped.size()[shops].tolist()
    assert_allclose(summary.cells.mean[:, 0], grouped["x"].mean()[shops])
    assert_allclose(summary.part(Ties).distinct[:, 0], grouped["x"].nunique()[shops])
    assert_allclose(summary.part(Totals).total, grouped["x"].sum()[shops])
    assert_allclose(summary.texts[0].counts.toarray(), pd.crosstab(rows["shop"], rows["kind"]).loc[shops])


@pytest.mark.parametrize("engine", [lambda rows: rows, lambda rows: dd.from_pandas(rows, 3)], ids=["pandas", "dask"])
def test_a_summary_has_the_parts_that_were_requested_and_no_others(rows, engine):
    summary = engine(rows).groupby("shop").sda._summarize(REQUEST)
    check_against_pandas(summary, rows)
    assert summary.measures.texts == ["kind", "ticket"]
    with pytest.raises(LookupError, match="Correlations"):
        summary.part(Correlations)


def test_slices_keep_their_labels_and_can_be_joined_with_other_rows(rows):
    is_early = rows["shop"] < "s"
    early = rows[is_early].groupby("shop").sda._summarize(REQUEST)
    late = rows[~is_early].groupby("shop").sda._summarize(REQUEST._replace(measures=early.measures))
    joined = GroupSummary.join([late, early[np.array([2, 0])]])
    assert joined.labels.tolist() == list("sturp")
    check_against_pandas(joined, rows)


def test_what_only_an_ignored_check_requires_is_not_computed():
    grouped = raw_rows(20).groupby("group")
    parts = [grouped.sda.detect(ignore=ignore)._view().groups.parts for ignore in ((), "relation")]
    assert set(parts[0]) - set(parts[1]) == {Correlations}
