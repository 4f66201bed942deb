import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import _sda_command
import pandas_interval_sda as sda
from pandas_interval_sda import _progress
from pandas_interval_sda._messages import argument, show
from pandas_interval_sda.cli import detecting
from pandas_interval_sda.cli.table import encoder
from pandas_interval_sda.io import limits

ODD = "=1+1\x1b[2J"


@pytest.fixture
def run(command):
    """Run the command beside a log of 40 sites, of which one is hot, and a table of their bounds."""
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"site": np.repeat([ODD, *(f"s{i}" for i in range(39))], 10), "note": "dry"})
    log["when"] = pd.date_range("2024-03-01", periods=400, freq="6min")
    log[["temp", "flow"]] = rng.normal([20, 5], 1, (400, 2)).round(2)
    log.loc[:9, "temp"] += 15
    log.to_csv("log.csv", index=False)
    log.groupby("site")[["temp", "flow"]].sda.aggregate().sda.to_bounds().to_csv("bounds.csv")
    return command


@pytest.mark.parametrize(
    "line", ["detect log.csv --by site", "detect log.csv --time when --every 1h", "imcd bounds.csv"]
)
def test_the_planted_group_comes_first_with_its_reason(run, line):
    code, out, err = run(line)
    entries = [text.strip() for text in out.splitlines() if text.startswith("  ")]
    assert (code, err) == (0, "") and "Used columns 'temp'" in out
    assert entries[0].startswith("2024-03-01 00:00" if "--time" in line else r"=1+1\x1b[2J")
    assert entries[1].startswith("temp is high") and "\x1b" not in out


def test_the_table_has_the_scores_of_the_library(run):
    _, out, _ = run("detect log.csv --by site --fdr 0.05 --support-fraction 0.6 --output table.csv")
    assert "Left out 'when': it holds dates." in out
    table = pd.read_csv("table.csv")
    found = pd.read_csv("log.csv").groupby("site")[["note", "temp", "flow"]].sda.detect(fdr=0.05, support_fraction=0.6)
    np.testing.assert_allclose(np.sort(table["scores"]), np.sort(found.scores))
    assert table["reasons"].notna().tolist() == table["is_outlier"].tolist()
    assert table["reasons"][0] == "; ".join(found.reasons().loc[[ODD], "text"])


@pytest.mark.parametrize(
    ("name", "read", "label"),
    [
        ("t.csv", pd.read_csv, r"'=1+1\x1b[2J"),
        ("t.xlsx", partial(pd.read_excel, engine="openpyxl"), r"=1+1\x1b[2J"),
        ("t.csv.gz", pd.read_csv, r"'=1+1\x1b[2J"),
        ("t.tsv.zip", partial(pd.read_csv, sep="\t"), r"'=1+1\x1b[2J"),
        ("t.parquet", pd.read_parquet, ODD),
        ("t.json", pd.read_json, ODD),
        ("t.jsonl.gz", partial(pd.read_json, lines=True), ODD),
    ],
)
def test_a_label_is_never_a_formula(run, name, read, label):
    assert run(f"imcd bounds.csv --output {name}")[0] == 0
    assert read(name)["site"][0] == label


def test_json_has_whole_scores_and_moments_in_iso_form(run):
    for name in ("t.json", "t.parquet"):
        run(f"detect log.csv --time when --every 1h --output {name}")
    records = json.loads(Path("t.json").read_text())
    assert [record["scores"] for record in records] == pd.read_parquet("t.parquet")["scores"].tolist()
    assert (records[0]["when"], records[0]["is_outlier"], records[0]["sizes"]) == ("2024-03-01T00:00:00", True, 10)


def test_json_has_no_nan_and_no_infinity():
    written = encoder("t.json")(pd.DataFrame({"score": [np.nan, np.inf], "when": pd.NaT}))
    assert json.loads(written) == [{"score": None, "when": None}, {"score": "inf", "when": None}]


def test_a_workbook_spells_out_what_xml_cannot_hold_and_refuses_too_many_rows(run, monkeypatch):
    pd.read_csv("log.csv").replace({ODD: "a\uffff" + "b" * 40_000}).to_csv("log.csv", index=False)
    assert run("detect log.csv --by site --output t.xlsx")[::2] == (0, "")
    label = pd.read_excel("t.xlsx", engine="openpyxl")["site"][0]
    assert label.startswith(r"a\uffffb") and "…" in label
    monkeypatch.setattr("pandas_interval_sda.cli.table._SHEET_ROWS", 39)
    code, _, err = run("detect log.csv --by site --output t.xlsx")
    assert code == 1 and "40 rows, and a sheet holds 39. End the name of --output in .csv" in err


def test_a_long_tuple_or_list_is_shortened_in_a_message():
    numbers = tuple(range(10_000))
    for text in (show(numbers), show((numbers,) * 300), argument("by", list(numbers))):
        assert len(text) < 300 and "0, 1, 2" in text and "9999" in text


def test_windows_gets_its_wildcards_expanded(run, monkeypatch):
    for name in ("log[1].csv", "log[2].csv"):
        shutil.copy("log.csv", name)
    monkeypatch.setattr(_sda_command, "sys", SimpleNamespace(platform="win32", stdout=None, stderr=None))
    assert "Read 800 rows from 2 files" in run("detect log[?].csv --by site")[1]
    assert "'none*.csv': No such file" in run("detect none*.csv --by site")[2]
    assert "matches 4 files" in run("imcd *.csv")[2]


def test_a_closed_pipe_on_windows_is_quiet_too(run, monkeypatch):
    def write(text):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(_sda_command, "sys", SimpleNamespace(platform="win32", stdout=None, stderr=None))
    monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=write))
    assert run("imcd bounds.csv --output t.csv")[::2] == (0, "") and len(pd.read_csv("t.csv")) == 40
    assert _sda_command.quietly(lambda: print("demo")) == 0


def test_the_report_has_the_notes_and_the_units(run):
    header, *lines = Path("log.csv").read_text().splitlines(keepends=True)
    Path("log.csv").write_text("".join([header, ",,,°C,l/s\n", *lines]), encoding="utf-8")
    code, out, err = run("detect log.csv --by site --report out.html")
    assert code == 0 and "°C on average" in out
    assert err.startswith("sda: warning: Row 1 of the file") and err.count("\n") == 1
    page = Path("out.html").read_text(encoding="utf-8")
    assert "°C on average" in page and "it holds dates" in page and "log.csv" in page


def test_the_groups_beyond_top_are_counted(run):
    _, out, _ = run("imcd bounds.csv --cutoff chi2 --level 0.5 --top 1 --columns temp")
    assert "more; --top shows more" in out and ".outliers" not in out
    assert "Left out 'flow': --columns does not name it." in out


def test_the_layout_may_be_given(run):
    pd.read_csv("bounds.csv").set_axis(["site", "a", "b", "c", "d"], axis=1).to_csv("plain.csv", index=False)
    assert "--layout NAME=LOWER,UPPER" in run("imcd plain.csv")[2]
    assert "heat is high" in run("imcd plain.csv --layout heat=a,b")[1]
    assert "a is high" in run("imcd plain.csv --layout bounds_interleaved")[1]


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("detect absent.csv --by site", 1, "'absent.csv': No such file"),
        ("imcd .", 1, "folder"),
        ("detect log.csv --by place", 1, "no column 'place'"),
        ("detect log.csv --by note", 1, "at least"),
        ("detect log.csv --by site --fdr 5", 1, "--fdr 5.0 is not valid"),
        ("detect log.csv --by site --within note", 1, "--within takes some of the keys"),
        ("detect log.csv --by site --sheet 2", 1, "--sheet 2 has no meaning"),
        ("detect log.csv --time site", 1, "no date"),
        ("detect log.csv --by site --output ./log.csv", 1, "overwrite the input"),
        ("detect log.csv --by site --output a --report a", 1, "overwrite the file of --output"),
        ("detect log.csv --by site --report absent/a.html", 1, "does not exist"),
        ("detect log.csv --by site --output a.csv.zst", 1, "End its name in .gz"),
        ("detect log.csv --by site --ignore smell", 1, "--ignore smell is not valid"),
        ("detect log.csv --by site --adjust-for wind", 1, "no column 'wind'"),
        ("detect log.csv --by site --save log.csv", 1, "overwrite the input"),
        ("detect log.csv --fit bounds.csv", 1, "some other kind of file"),
        ("detect log.csv --fit a --save b", 2, "not allowed with"),
        ("imcd bounds.csv --support-fraction 2", 1, "--support-fraction 2.0 is not valid"),
        ("imcd bounds.csv --regularization some", 1, "--regularization some is not valid"),
        ("imcd log.csv", 1, "No interval was found"),
        ("imcd bounds.csv --columns wind", 1, "no column 'wind'"),
        ("detect log.csv", 2, "--by KEY"),
        ("detect log.csv --by site --every 1h", 2, "need --time"),
        ("inspect log.csv", 2, "invalid choice"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(run, line, code, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    found, _, err = run(line)
    assert found == code and err.startswith("sda: error: ") and message in err and err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_input_is_not_overwritten_under_another_name(run):
    os.link("log.csv", "same.csv")
    assert "overwrite the input" in run("detect log.csv --by site --output same.csv")[2]


def test_a_file_past_the_limit_is_refused(run, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert (
        run("detect log.csv --by site")[2]
        == "sda: error: The file passes the limit of 1,000 bytes. If it is sound, split it.\n"
    )


@pytest.mark.parametrize(("failure", "code"), [(KeyboardInterrupt, 130), (MemoryError, 1), (ZeroDivisionError, 1)])
def test_no_failure_gives_a_traceback(run, monkeypatch, failure, code):
    def fail(*arguments):
        raise failure

    monkeypatch.setattr(detecting, "read_rows", fail)
    found, _, err = run("detect log.csv --by site")
    assert found == code and err.count("\n") == 1


def test_a_label_that_looks_like_an_argument_is_left_alone_and_a_long_one_is_shortened(run):
    log = pd.read_csv("log.csv")
    log.assign(site=log["site"].replace({ODD: "x" * 100_000, "s0": "x" * 99_999 + "X"})).to_csv("log.csv", index=False)
    _, out, err = run("detect log.csv --by site --columns temp")
    assert "letter case" in err and "x…x" in out and max(map(len, (out + err).splitlines())) < 500
    log.rename(columns={"note": "see level=3"}).to_csv("log.csv", index=False)
    assert "'see level=3'" in run("detect log.csv --by place")[2]


def test_an_outlying_interval_fails_the_check(run):
    assert run("imcd bounds.csv --fail-on-flag")[0] == 3
    assert run("imcd bounds.csv --fail-on-flag --columns flow --cutoff chi2 --level 0.99999999")[0] == 0


@pytest.mark.parametrize(
    ("name", "flags", "warning"),
    [
        *((name, "", "") for name in ("days.jsonl", "days.csv.zip", "dashes.csv", "identifiers.csv")),
        *((name, "", "") for name in ("packed_minutes.csv", "padded_clock.csv")),
        ("short_years.csv", "", "read with the year first"),
        ("short_years.csv", "--time time --date-order ymd", ""),
        ("packed_hours.csv", "", "read as YYYYMMDDhh"),
        ("date_parts.csv", "--time year month day hour", ""),
        ("station.dat", "--time TIMESTAMP", "'Deg C'"),
        ("long.csv", "", "--by variable --within variable"),
        ("long.csv", "--time time --by variable --within variable", ""),
    ],
)
def test_each_export_gives_the_clean_result(run, name, flags, warning):
    shutil.copy(Path(__file__).parents[1] / "io" / "samples" / "exports" / name, name)
    code, out, err = run(f"detect {name} {flags or '--time time'}")
    first, reason = [line.strip() for line in out.splitlines() if line.startswith("  ")][:2]
    assert code == 0 and warning in err and bool(err) == bool(warning) and "Used columns 'phone'" not in out
    assert "2024-03-14" in first and reason.startswith("value" if name == "long.csv" else "temp")


def test_progress_can_be_turned_off(run, monkeypatch):
    monkeypatch.setenv(_progress.SWITCH, "1")
    run("imcd bounds.csv --no-progress")
    assert os.environ[_progress.SWITCH] == "0"


def python(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(Path(sda.__file__).parents[1])}
    return subprocess.run([sys.executable, *arguments], env=environment, stderr=subprocess.PIPE, text=True, **options)


def test_a_closed_pipe_is_quiet_and_the_table_is_still_written(run):
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "pandas_interval_sda", "imcd", "bounds.csv", "--output", "t.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr, len(pd.read_csv("t.csv"))) == (0, "", 40)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs /dev/stdout")
def test_the_table_is_appended_to_a_log(run):
    Path("log").write_text("yesterday\n")
    with open("log", "a") as log:
        python("-m", "pandas_interval_sda", "imcd", "bounds.csv", "--output", "/dev/stdout", stdout=log)
    lines = Path("log").read_text().splitlines()
    assert lines[0] == "yesterday" and lines[-42].startswith("site,is_outlier") and lines[-1].startswith("Wrote")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX's signals")
@pytest.mark.parametrize("start", [["-m", "pandas_interval_sda"], ["-c", "import _sda_command as c; c.main()"]])
def test_ctrl_c_while_the_libraries_load_gives_one_line(start, tmp_path):
    (tmp_path / "numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    done = python(*start, "imcd", "bounds.csv", cwd=tmp_path, preexec_fn=restore)
    assert (done.returncode, done.stderr) == (130, "sda: interrupted\n")


def test_a_full_disk_under_a_workbook_gives_one_line(run):
    limit = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)"
    limit += "; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)); import _sda_command as c; exit(c.main())"
    done = python("-B", "-c", limit, "imcd", "bounds.csv", "--output", "t.xlsx", stdout=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, "sda: error: 't.xlsx': File too large.\n")


def test_help_loads_no_numerical_library():
    code = "import sys; sys.modules['numpy'] = None; import _sda_command; _sda_command.main(['detect', '--help'])"
    done = python("-c", code, stdout=subprocess.PIPE)
    assert done.returncode == 0 and "--date-order" in done.stdout


def test_a_published_workbook_goes_to_its_days(run, shared):
    Path("air.xlsx").symlink_to(shared / "data" / "entrecampos_2019.xlsx")
    code, out, _ = run("detect air.xlsx --time Entrecampos --every 1d")
    assert code == 0 and "8,760 rows" in out and "among 365 groups" in out


def test_the_advice_on_a_wide_table_names_a_flag_that_works(run):
    pd.DataFrame(np.sort(np.random.default_rng(0).normal(size=(12, 20, 2))).reshape(12, 40)).to_csv(
        "wide.csv", index=False, header=[f"v{j}_{end}" for j in range(20) for end in ("min", "max")]
    )
    code, _, err = run("imcd wide.csv")
    assert code == 1 and "--regularization auto" in err
    assert run("imcd wide.csv --regularization auto")[0] == run("imcd wide.csv --regularization 0.5")[0] == 0
