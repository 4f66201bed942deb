"""``sda monitor``: its exit code, its JSON, its report and Python agree, and runs at once lose nothing."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import _sda_command
import pandas_interval_sda as sda
from tests.methods.monitor.tables import START, cents, day, days, sites

STORED = Path(__file__).parents[1] / "stored"


def sda_monitor(*arguments):
    return _sda_command.main(["monitor", *map(str, arguments)])


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learnt")
    (folder / "history").mkdir()
    for number in range(21):
        day(number).to_csv(folder / "history" / f"{number:02}.csv", index=False)
    assert sda_monitor("learn", folder / "loads.sda", folder / "history", "--time", "when") == 0
    return folder / "loads.sda"


@pytest.fixture
def check(learnt, tmp_path, monkeypatch):
    """Check a load, with a fresh copy of the monitor in the working folder."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(learnt, "loads.sda")

    def check(rows, *flags):
        rows.to_csv("today.csv", index=False)
        return sda_monitor("check", "loads.sda", "today.csv", *flags)

    return check


def headline(path):
    return unescape(re.search("<h1>(.*?)</h1>", Path(path).read_text(encoding="utf-8"))[1])


def test_the_exit_code_is_3_once_then_4_and_0_when_it_is_over(check):
    assert [check(load) for load in (day(21), cents(day(22)), cents(day(23)), day(24))] == [0, 3, 4, 0]
    assert sda.load_monitor("loads.sda").alerts["status"].tolist() == ["new", "continuing"]


def test_accepting_a_change_ends_its_alerts(check, capsys):
    assert check(cents(day(21))) == 3
    assert sda_monitor("amend", "loads.sda", "--accept") == 0
    assert "Accepted 1 continuing change" in capsys.readouterr().out
    assert check(cents(day(22))) == 0


def test_a_dry_run_learns_nothing_and_a_second_run_is_stale(check):
    before = Path("loads.sda").read_bytes()
    assert [check(day(21), "--dry-run"), check(day(21), "--dry-run")] == [0, 0]
    assert Path("loads.sda").read_bytes() == before
    assert [check(day(21)), check(day(21))] == [0, 3]


def test_an_outage_wakes_once_and_its_rows_can_come_later(check):
    codes = [check(day(21)[:0], "--through", date) for date in ("2024-01-22", "2024-01-23", "2024-01-24")]
    assert codes == [3, 4, 4]
    assert check(days(range(21, 25))) == 0
    assert sda.load_monitor("loads.sda").alerts.empty


@pytest.mark.parametrize(
    "damage",
    [
        lambda rows: rows,
        cents,
        lambda rows: rows[:0],
        lambda rows: rows.drop(columns="order"),
        lambda rows: rows.assign(amount="n/k"),
        lambda rows: rows.assign(order=""),
        lambda rows: rows.assign(when=rows["when"][40:]),
        lambda rows: rows.assign(when=pd.NaT),
    ],
)
def test_python_the_exit_code_the_json_and_the_report_agree(check, damage, capsys):
    rows = damage(day(21))
    verdict = sda.load_monitor("loads.sda").check(rows)
    code = check(rows, "--json", "verdict.json", "--report", "today.html")
    written, expected = json.loads(Path("verdict.json").read_text()), json.loads(verdict.to_json())
    assert code == (0 if verdict.ok else 3)
    assert written["ok"] is verdict.ok is (damage(day(21)).equals(day(21)))
    assert [alert["text"] for alert in written["alerts"]] == [alert["text"] for alert in expected["alerts"]]
    assert headline("today.html").startswith("No alert" if verdict.ok else "1 new alert")
    printed = capsys.readouterr().out
    assert all(text in printed for text in verdict.alerts["text"])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: Path("loads.sda").unlink(), "There is no monitor 'loads.sda'"),
        (lambda: Path("loads.sda").write_bytes(Path("loads.sda").read_bytes()[:-99]), "truncated"),
        (
            lambda: Path("loads.sda").write_bytes(Path("loads.sda").read_bytes().replace(b"amount", b"amoumt")),
            "damaged",
        ),
        (lambda: shutil.copy(STORED / "command-v1.sda", "loads.sda"), "holds a fit, and no monitor"),
        (lambda: Path("today.csv").unlink(), "No such file"),
        (lambda: day(21).drop(columns="when").to_csv("today.csv", index=False), "'when'"),
    ],
)
def test_what_cannot_be_judged_fails_with_one_line_in_every_output(check, spoil, cause, capsys):
    outputs = "--json", "verdict.json", "--report", "today.html"
    assert check(day(21), "--dry-run", *outputs) == 0
    spoil()
    capsys.readouterr()
    assert sda_monitor("check", "loads.sda", "today.csv", *outputs) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    written = json.loads(Path("verdict.json").read_text())
    assert (written["ok"], f"sda: error: {written['error']}") == (False, line)
    assert headline("today.html") == "The load could not be judged"


def test_the_users_text_stays_text(check, capsys):
    label = '<script>alert("x")</script>\x1b[31m{0}$x$'
    rows = day(21).replace({"app": label})
    assert check(rows, "--json", "verdict.json", "--report", "today.html") == 3
    assert "\x1b" not in capsys.readouterr().out
    assert "<script" not in Path("today.html").read_text(encoding="utf-8")
    assert json.loads(Path("verdict.json").read_text())["alerts"][0]["text"].startswith(f"source is {label!r} in ")


def test_the_file_remembers_how_the_rows_were_read(tmp_path, monkeypatch, capsys):
    def write(rows, path):
        rows = rows.assign(weight=rows["weight"].mask(rows.index % 9 == 0, -999), paid=rows["weight"] > 9)
        rows = rows.assign(when=rows["when"].dt.strftime("%d/%m/%Y %H:%M"), sent=rows["when"].dt.strftime("%d/%m/%Y"))
        rows.to_csv(path, sep=";", decimal=",", index=False)

    monkeypatch.chdir(tmp_path)
    write(days(range(32), sites), "history.csv")
    flags = "--time when --by site --missing=-999 --ignore amount:level timing --holidays US --timezone Europe/Paris"
    assert sda_monitor("learn", "loads.sda", "history.csv", *flags.split()) == 0
    assert "Ignored: level of 'amount' and timing." in capsys.readouterr().out
    write(sites(32).assign(amount=lambda rows: rows["amount"] + 30), "today.csv")
    assert sda_monitor("check", "loads.sda", "today.csv", "--dry-run") == 0
    assert sda_monitor("amend", "loads.sda", "--ignore", "none") == 0
    assert sda_monitor("check", "loads.sda", "today.csv") == 3
    assert "2024-02-02: in all 3 series, amount is high" in capsys.readouterr().out


def test_a_monitor_from_python_serves_the_command(check):
    def typed(number):
        return day(number).assign(
            code=lambda rows: np.arange(len(rows)) + 1000 * number, paid=lambda rows: rows["weight"] > 9
        )

    days(range(21), typed).sda.monitor("when").save("loads.sda")
    assert check(typed(21).assign(paid=lambda rows: rows["paid"].astype(str).str.lower())) == 0
    assert sda.load_monitor("loads.sda").check(typed(22)).ok


def test_learn_overwrites_no_file_of_rows(check, capsys):
    check(day(21))
    day(20).to_csv("other.csv")
    assert sda_monitor("learn", "today.csv", "other.csv", "--time", "when") == 1
    assert "'today.csv' is no monitor" in capsys.readouterr().err
    assert sda_monitor("check", "loads.sda", "today.csv", "--json", "loads.sda") == 1
    assert sda.load_monitor("loads.sda").check(day(22)).ok


def test_two_runs_at_once_lose_nothing(check):
    for number in (21, 22, 23):
        day(number).to_csv(f"{number}.csv", index=False)
    command = [sys.executable, "-m", "pandas_interval_sda", "monitor", "check", "loads.sda"]
    runs = [subprocess.Popen([*command, f"{number}.csv"], stdout=subprocess.DEVNULL) for number in (23, 21, 22)]
    assert {run.wait() for run in runs} <= {0, 3, 4}
    monitor = sda.load_monitor("loads.sda")
    assert monitor.alerts.empty
    assert [check(day(number), "--dry-run") for number in (21, 22, 23, 24)] == [3, 3, 3, 0]
    assert sorted(path.name for path in Path().glob(".*")) == []


def test_a_run_that_is_killed_as_it_writes_leaves_the_old_file(check):
    day(21).to_csv("today.csv", index=False)
    before = Path("loads.sda").read_bytes()
    script = "import os, _sda_command; os.fsync = lambda _: os._exit(9); _sda_command.main()"
    assert subprocess.run([sys.executable, "-c", script, "monitor", "check", "loads.sda", "today.csv"]).returncode == 9
    assert Path("loads.sda").read_bytes() == before
    assert check(day(21)) == 0
    assert list(Path().glob(".*")) == []


@pytest.mark.skipif(not shutil.which("dash"), reason="dash is not installed")
def test_the_manuals_lines_for_cron_and_for_ci_wake_once(tmp_path, monkeypatch):
    def run(job):
        job = job.replace("/opt/sda/bin/sda", "sda").replace("--report today.html", "")
        job = job.replace("sda monitor", f"{shlex.quote(sys.executable)} -m pandas_interval_sda monitor")
        return subprocess.run(["dash", "-c", job], capture_output=True, text=True)

    def mail(rows):
        for date in (today, today + pd.Timedelta(days=1)):
            rows.to_csv(f"loads/{date:%Y-%m-%d}.csv", index=False)
        return run(cron.split(maxsplit=5)[5].replace(r"\%", "%").replace("/data", ".")).stdout

    manual = (Path(__file__).parents[2] / "docs" / "monitor.md").read_text(encoding="utf-8").splitlines()
    cron = next(line for line in manual if line.startswith("30 6 * * * "))
    step = next(line for line in manual if "- run: sda monitor check" in line).partition("run: ")[2]
    # cron ends the command at a bare percent sign.
    assert "%" not in cron.replace(r"\%", "")
    monkeypatch.chdir(tmp_path)
    Path("loads").mkdir()
    today = pd.Timestamp.now().normalize()
    number = (today - START).days
    days(range(number - 22, number - 1), sites, names=[r"CORP\carol"]).sda.monitor("when", by="site").save("loads.sda")
    assert r"site 'CORP\\carol': amount is high" in mail(cents(sites(number - 1, [r"CORP\carol"])))
    assert mail(cents(sites(number, [r"CORP\carol"]))) == ""
    cents(sites(number + 1, [r"CORP\carol"])).to_csv("today.csv", index=False)
    assert [run(step).returncode, run(step).returncode] == [0, 1]
