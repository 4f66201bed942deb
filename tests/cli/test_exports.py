"""Invented exports in the forms of real programs. In most, 20 March is planted as unusual."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

FAULTS = Path(__file__).parents[1] / "io" / "samples" / "faults"


@pytest.mark.parametrize(
    ("name", "time", "reason", "rows"),
    [
        ("signed_money.csv", "Datetime", "Amount (total) is low", 70),
        ("sql_server.txt", "date_time", "load is high", 70),
        ("sql_server_trimmed.txt", "date_time", "load is high", 70),
        ("comma_durations.csv", "Date", "Moving Time is low", 70),
        ("as_of_dates.csv", "Date", "Amount is high", 70),
        ("short_with_total.csv", "交易日期", "支出 is high", 14),
    ],
)
def test_the_planted_day_is_flagged_for_its_cause(command, name, time, reason, rows):
    shutil.copy(FAULTS / name, name)
    code, _, err = command(f"detect {name} --time {time} --output t.csv")
    table = pd.read_csv("t.csv")
    assert code == 0 and "missing" not in err and (len(table), table["sizes"].sum()) == (14, rows)
    assert table[time][0] == "2024-03-20" and table["is_outlier"][0] and table["reasons"][0].startswith(reason)


def test_versions_are_text_and_raise_no_flag(command):
    shutil.copy(FAULTS / "versions.csv", ".")
    assert command("detect versions.csv --time startDate --fail-on-flag")[::2] == (0, "")


@pytest.mark.parametrize(("name", "rows"), [("stacked_tables.csv", 12), ("stacked_tables_long.csv", 105)])
def test_the_remedy_for_several_tables_works(command, name, rows):
    shutil.copy(FAULTS / name, name)
    code, _, err = command(f"detect {name} --by Town")
    assert code == 1 and "holds several tables" in err
    remedy = err.partition("as in ")[2].partition(".")[0]
    code, out, _ = command(f"detect {name} --by Town {remedy}")
    assert code == 0 and f"Read {rows} rows" in out and "Used column 'Users'" in out


def test_a_delta_table_is_refused_by_name(command):
    shutil.copytree(FAULTS / "delta", "orders")
    code, _, err = command("detect orders --time when")
    assert code == 1 and "is a Delta table" in err and "deltalake.DeltaTable" in err
