"""A sound load that is written in another way raises no alert, or gets a message that names the cause."""

import shutil

import numpy as np
import pandas as pd
import pytest

import _sda_command

rng = np.random.default_rng(0)
ROWS = pd.DataFrame({"when": pd.date_range("2024-02-23", periods=48 * 41, freq="30min")})
ROWS["site"] = rng.choice(["North gate", "Zürich", "east"], len(ROWS))
ROWS["amount"] = rng.lognormal(7, 0.3, len(ROWS)).round(2)
ROWS["paid"] = rng.random(len(ROWS)) < 0.5
TODAY = ROWS[-48:]
CHECK = "monitor check loads.sda today.csv --dry-run"


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    ROWS[:-48].to_csv(folder / "history.csv", index=False)
    line = ["monitor", "learn", str(folder / "loads.sda"), str(folder / "history.csv"), "--time", "when"]
    assert _sda_command.main(line) == 0
    return folder / "loads.sda"


@pytest.fixture(autouse=True)
def _monitor(learnt, command):
    shutil.copy(learnt, "loads.sda")


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": "|", "lineterminator": "\r\n", "encoding": "utf-8-sig"},
        {"encoding": "cp1252", "quoting": 1},
        {"header": ["WHEN", "Site", "Amount", "PAID"]},
        {"columns": ["paid", "amount", "site", "when"]},
        *({"date_format": form} for form in ("%d %b %Y %H:%M", "%Y%m%d%H%M", "%Y-%m-%dT%H:%M:%SZ")),
    ],
    ids=str,
)
def test_another_way_of_writing_the_file_raises_no_alert(command, options):
    TODAY.to_csv("today.csv", index=False, **options)
    assert command(CHECK)[0] == 0


@pytest.mark.parametrize(("true", "false"), [("TRUE", "FALSE"), (1, 0)])
def test_another_spelling_of_booleans_raises_no_alert(command, true, false):
    TODAY.assign(paid=TODAY["paid"].map({True: true, False: false})).to_csv("today.csv", index=False)
    assert command(CHECK)[0] == 0


@pytest.mark.parametrize(("form", "order"), [("%d/%m/%Y %H:%M", "dmy"), ("%m/%d/%Y %I:%M %p", "mdy")])
def test_dates_in_doubt_get_a_remedy_that_works(command, form, order):
    TODAY.to_csv("today.csv", index=False, date_format=form)
    code, _, err = command(CHECK)
    assert code == 1 and f"--date-order {order}" in err
    assert command(f"{CHECK} --date-order {order}")[0] == 0
