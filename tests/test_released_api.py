"""Programs written against a release keep working: its names, arguments and defaults are pinned.

`released_api.json` is `describe()` of the latest release. To pin one, run `python -m tests.test_released_api`.
"""

import argparse
import copy
import inspect
import json
import pkgutil
from pathlib import Path

import dask.dataframe as dd
import pytest

import _sda_command
import pandas_interval_sda as sda
import pandas_interval_sda.dask
import pandas_interval_sda.estimators
from tests.helpers import raw_rows

PINNED = Path(__file__).with_name("released_api.json")
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
REQUIRED = "required"


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, REQUIRED if p.default is p.empty else repr(p.default)] for p in listed]


def members(path, cls, instance=None):
    """Describe the public members that the package itself defines; None stands for an attribute."""
    own = [base for base in cls.__mro__ if base.__module__.startswith(sda.__name__)]
    names = {name for base in own for name in vars(base)} | set(getattr(instance, "__dict__", ()))
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        yield f"{path}.{name}", parameters(member) if inspect.isroutine(member) else None


def doors():
    """Give the objects that users reach by attribute, and never construct."""
    frame = sda.datasets.make_intervals(20, 2)
    fit, lazy = frame.sda.imcd(cutoff="chi2"), dd.from_pandas(frame, npartitions=1)
    found, estimators = raw_rows(12).groupby("group").sda.detect(), sda.estimators
    intervals, classes = frame[["x1", "x2"]], [0, 1] * 10
    pca, regression = estimators.IntervalPCA().fit(intervals), estimators.IntervalRegression()
    regression.fit(frame[["x1"]], frame["x2"])
    return {
        "frame.sda": frame.sda,
        "series.sda": frame["x1"].sda,
        "frame.sda.plot": frame.sda.plot,
        "grouped.sda": frame.groupby("is_outlier").sda,
        "fit": fit,
        "fit.raw": fit.raw,
        "fit.plot": fit.plot,
        "dask_frame.sda": lazy.sda,
        "dask_grouped.sda": lazy.groupby("is_outlier").sda,
        "fitted IntervalMCD": sda.estimators.IntervalMCD(cutoff="chi2").fit(frame),
        "found": found,
        "found.plot": found.plot,
        "fitted IntervalPCA": pca,
        "fitted IntervalPCA.plot": pca.plot,
        "fitted IntervalRegression": regression,
        "fitted IntervalRegression.plot": regression.plot,
        "fitted IntervalKMeans": estimators.IntervalKMeans(2).fit(intervals),
        "fitted IntervalDiscriminantAnalysis": estimators.IntervalDiscriminantAnalysis().fit(intervals, classes),
    }


def flags():
    """Describe each flag of the command as a parameter with its default, and each of its choices as a name."""
    commands = argparse.ArgumentParser().add_subparsers()
    _sda_command._add_detect(commands)
    _sda_command._add_imcd(commands)
    for name, command in commands.choices.items():
        for action in command._actions:
            for flag in action.option_strings:
                yield f"sda {name} {flag}", [[flag, "KEYWORD_ONLY", repr(action.default)]]
                yield from ((f"sda {name} {flag} {choice}", None) for choice in action.choices or ())


def describe():
    api = dict(flags())
    for module in (sda, sda.latent, sda.errors, sda.datasets, sda.estimators):
        for name in module.__all__:
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(item) and issubclass(item, Exception):
                api.update({f"{path} is a {base.__name__}": None for base in item.__mro__[:-3]})
            else:
                api[path] = parameters(item) if callable(item) and item not in (sda.IMCDResult, sda.Detection) else None
                api.update(members(path, item) if inspect.isclass(item) else ())
    for path, door in doors().items():
        api.update(members(path, type(door), door))
    return api


def accepts_the_same_calls(old, new):
    by_position = [p for p in old if p[1] in BY_POSITION]
    defaults = {name: default for name, kind, default in new if kind != "POSITIONAL_ONLY"}
    added = [p for p in new if p[0] not in [name for name, *_ in old]]
    return (
        new[: len(by_position)] == by_position
        and all(defaults.get(name) == default for name, kind, default in old if kind != "POSITIONAL_ONLY")
        and all(default != REQUIRED or kind.startswith("VAR_") for _, kind, default in added)
    )


def breaks(released, current):
    def holds(path):
        old, new = released[path], current[path]
        return old is new if old is None or new is None else accepts_the_same_calls(old, new)

    return [path for path in released if path not in current or not holds(path)]


def test_every_released_name_keeps_its_arguments_and_defaults():
    assert breaks(json.loads(PINNED.read_text()), describe()) == []


@pytest.mark.parametrize(
    ("edit", "is_break"),
    [
        (lambda api: api.pop("fit.explain"), True),
        (lambda api: api.update({"fit.explain": None}), True),
        (lambda api: api["fit.explain"].pop(), True),
        (lambda api: api["fit.explain"][-1].__setitem__(2, "True"), True),
        (lambda api: api["fit.explain"][1].__setitem__(0, "other"), True),
        (lambda api: api["fit.explain"][1].__setitem__(1, "KEYWORD_ONLY"), True),
        (lambda api: api["fit.explain"].insert(1, ["first", "POSITIONAL_OR_KEYWORD", "0"]), True),
        (lambda api: api["fit.explain"].append(["more", "KEYWORD_ONLY", REQUIRED]), True),
        (lambda api: api["fit.explain"].append(["more", "KEYWORD_ONLY", "0"]), False),
        (lambda api: api.update({"fit.more": None}), False),
    ],
)
def test_a_removal_or_a_change_is_a_break_and_an_addition_is_not(edit, is_break):
    released = json.loads(PINNED.read_text())
    edit(current := copy.deepcopy(released))
    assert breaks(released, current) == ["fit.explain"] * is_break


@pytest.mark.parametrize(
    "path",
    [
        "array.array:restore_array",
        "array.scalar:restore_cell",
        "latent._stored:restore_latent",
        "accessors.result:restore_result",
        "array.dtype:SymbolicIntervalDtype",
        "estimators:IntervalMCD",
        "methods.detect.result:restore_detection",
    ],
)
def test_the_paths_in_released_pickles_resolve(path):
    assert pkgutil.resolve_name(f"{sda.__name__}.{path}").__name__ == path.partition(":")[2]


if __name__ == "__main__":
    lines = (f"{json.dumps(path)}: {json.dumps(signature)}" for path, signature in describe().items())
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
