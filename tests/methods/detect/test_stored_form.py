"""A stored fit holds all that its scoring uses, and no name that it does not need."""

import ast
import dataclasses
import importlib
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda
from pandas_interval_sda.methods.detect import state
from pandas_interval_sda.methods.detect.episodes import episodes
from tests.stored import answers

PACKAGE = Path(sda.__file__).parent
STORED = Path(__file__).parents[2] / "stored"
SOURCES = [
    *PACKAGE.glob("methods/detect/**/*.py"),
    *PACKAGE.glob("numerics/detect/*.py"),
    PACKAGE / "numerics/summaries/categories.py",
]
NO_CHOICE = {"VERSION", "_DAY", "_MONTH_DAYS"}


def named_constants():
    for path in sorted(SOURCES):
        module = importlib.import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            for target in node.targets if isinstance(node, ast.Assign) else ():
                if isinstance(getattr(module, name := getattr(target, "id", ""), None), int | float):
                    yield from [(module, name)] * (name not in NO_CHOICE)


def all_answers(found, new):
    view = found._view(new)
    tables = [view.to_frame(), view.table_of_reasons(None), view.shares(), episodes(view, most=0)]
    return [table.to_numpy().tolist() for table in tables]


@pytest.fixture(scope="module")
def stored():
    """The fit has a trend, cycles, a context and text. Its new rows have a fault for every check, and rare names."""
    new = answers.loads(1)[:800]
    new = new.assign(kind=new["kind"].mask(new.index % 97 == 0, "rare"))
    pickled = pickle.dumps(answers.checked_detection())
    return pickled, new, all_answers(pickle.loads(pickled), new)


def test_no_constant_moves_a_stored_fits_answers(stored, monkeypatch):
    pickled, new, expected = stored
    modules = [module for name, module in sys.modules.items() if name.startswith(f"{PACKAGE.name}.")]
    constants = list(named_constants())
    assert len(constants) > 50
    for owner, name in constants:
        value = getattr(owner, name)
        with monkeypatch.context() as patch:
            for module in modules:
                if vars(module).get(name) is value:
                    patch.setattr(module, name, value + 1 if isinstance(value, int) else value * 0.7)
            found = all_answers(pickle.loads(pickled), new)
        for table, before in zip(found, expected, strict=True):
            # One constant only keeps a sum of weights above 0.
            assert table == [
                [pytest.approx(x, abs=1e-8) if isinstance(x, float) else x for x in row] for row in before
            ], name


def test_every_field_of_a_fit_is_stored_and_so_takes_no_default_from_the_code():
    not_fitted = {"history", "units"}
    for form, (cls, _) in state._FORMS.items():
        fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else cls._fields
        assert set(fields) - not_fitted == {attribute for _, attribute in state._fields(form)}, form


@pytest.fixture(scope="module")
def mailbox():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"group": np.arange(2000) // 100, "size": rng.normal(size=2000)})
    senders = rng.choice(np.array(["shop", "bank", "club"], dtype=object), 2000)
    senders[rng.choice(2000, 57, replace=False)] = [f"once{number}@example.org" for number in range(57)]
    senders[:40] = "spam@example.org"
    owners = pd.Categorical.from_codes(rows["group"], [f"user{number}@example.org" for number in range(5000)])
    return rows.assign(owner=owners, sender=senders, half=rows.index % 2).drop(columns="group")


@pytest.mark.parametrize(
    ("keys", "options"),
    [("owner", {}), (["owner", "half"], {"within": "half"}), ("owner", {"adjust_for": "sender"})],
    ids=["plain", "within", "context"],
)
def test_a_saved_fit_names_only_its_own_groups_and_the_categories_that_it_needs(mailbox, keys, options, tmp_path):
    found = mailbox.groupby(keys, observed=True).sda.detect(**options)
    found.save(tmp_path / "fit.sda")
    for content in ((tmp_path / "fit.sda").read_bytes(), pickle.dumps(found)):
        assert b"user19@" in content
        assert b"user20@" not in content
        assert b"once" not in content
        assert (b"spam@" in content) == ("adjust_for" not in options)
    opened = sda.load_detection(tmp_path / "fit.sda")
    assert opened.reasons()["text"].tolist() == found.reasons()["text"].tolist()
    np.testing.assert_array_equal(opened.explain(), found.explain())
    np.testing.assert_array_equal(opened.predict(mailbox)["scores"], found.scores)


def test_a_fit_grows_as_its_text_columns_do():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.integers(20, size=(2000, 64))).astype("category")
    few, many = (len(pickle.dumps(rows.iloc[:, :count].groupby(rows.index // 50).sda.detect())) for count in (16, 64))
    assert many < 4.5 * few
