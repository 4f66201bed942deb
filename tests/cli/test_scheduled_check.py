"""``--save``, ``--fit`` and ``--fail-on-flag``: last night's load against the history."""

import html
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import _sda_command
import pandas_interval_sda as sda
from pandas_interval_sda.errors import FormatError
from pandas_interval_sda.io import saved

rng = np.random.default_rng(0)
ROWS = pd.DataFrame({"when": pd.date_range("2024-02-23", "2024-04-05 23:59", freq="30min")})
ROWS["site"], ROWS["kind"] = np.arange(len(ROWS)) % 3, rng.choice(["01", "2", "3"], len(ROWS))
ROWS["load"], ROWS["open"] = rng.normal(50, 5, len(ROWS)).round(2), rng.random(len(ROWS)) < 0.5
ROWS["wait"], ROWS["ticket"] = pd.to_timedelta(rng.integers(60, 900, len(ROWS)), "s"), "T" + ROWS.index.astype(str)
HISTORY, LATER = ROWS[ROWS["when"] < "2024-04-03"], ROWS[ROWS["when"] >= "2024-04-03"]
TODAY = LATER[:48]


def export(rows, path, unit="kg"):
    """Write rows as a European program would."""
    header, body = rows.to_csv(index=False, sep=";", decimal=",", date_format="%d/%m/%Y %H:%M").split("\n", 1)
    units = ";".join(unit * (name == "load") for name in rows)
    Path(path).write_text("\n".join([header, *[units] * ("load" in rows and len(rows) > 0), body]))


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    for month, rows in HISTORY.assign(load=HISTORY["load"].mask(HISTORY.index == 7, -99)).groupby(
        HISTORY["when"].dt.month
    ):
        export(rows, folder / f"{month}.csv")
    flags = ["--time", "when", "--missing=-99", "--save", str(folder / "loads.sda")]
    assert _sda_command.main(["detect", str(folder), *flags]) == 0
    return folder / "loads.sda"


@pytest.fixture
def check(fit, command):
    shutil.copy(fit, "loads.sda")

    def run(rows, flags="", unit="kg"):
        export(rows, "today.csv", unit)
        return command(f"detect today.csv --fit loads.sda --fail-on-flag {flags}")

    return run


def test_an_ordinary_day_passes_and_is_read_as_the_history_was(check):
    code, out, err = check(TODAY.assign(load=TODAY["load"].mask(TODAY.index == TODAY.index[3], -99)), "--output t.csv")
    assert code == 0 and "0 unusual among 1 new group" in out and "marker" not in err
    assert pd.read_csv("t.csv")[["when", "sizes"]].to_numpy().tolist() == [["2024-04-03", 48]]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (TODAY[:15], "few rows"),
        (pd.concat([TODAY, TODAY]), "many rows"),
        (TODAY.assign(load=None), "load is missing in 100%"),
        (TODAY.assign(kind=None), "kind is missing in 100%"),
        (TODAY.assign(kind="2"), "kind is '"),
        (TODAY.assign(load=TODAY["load"] + 30), "kg on average"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_day_fails_and_its_first_line_says_why(check, rows, reason):
    code, out, _ = check(rows, unit="")
    assert code == 3 and reason in next(line for line in out.splitlines() if "2024-04-03" in line)


@pytest.mark.parametrize(
    ("rows", "code", "message"),
    [
        (TODAY.drop(columns="load"), 3, "Column 'load' of the fit is not in the file"),
        (TODAY.assign(load="heavy"), 3, "Column 'load' held numbers in the fit, and now holds text such as 'heavy'"),
        (TODAY.assign(wait=7), 3, "Column 'wait' held durations"),
        (TODAY.assign(ticket=None), 3, "Column 'ticket' is empty"),
        (TODAY.drop(columns="ticket"), 0, "Column 'ticket' of the history is not in the file"),
        (TODAY.assign(open=TODAY["open"].astype(int), wind=2.5), 0, "'wind': the fit does not have it"),
        (TODAY.drop(columns="when"), 1, "no column 'when'"),
        (TODAY.assign(when="04/25/2024 06:00"), 1, "with the day first"),
        (TODAY[:0], 1, "no rows"),
        (LATER.drop(LATER.index[48:96]), 3, "Absent, with no rows: 2024-04-04"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_has_changed_in_the_file_is_named(check, rows, code, message):
    found, out, err = check(rows)
    assert found == code and message in out + err


def test_the_table_begins_with_the_absent_periods(check):
    check(LATER.drop(LATER.index[48:96]), "--output t.csv")
    table = pd.read_csv("t.csv")[["when", "is_outlier", "sizes", "reasons"]]
    assert table.iloc[0].tolist() == ["2024-04-04", True, 0, "no rows"] and len(table) == 3


def test_another_unit_is_refused(check):
    code, _, err = check(TODAY, unit="lb")
    assert code == 1 and "'load' is in 'lb', but the fit's is in 'kg'" in err


def test_an_empty_file_among_others_fails_the_check(check, command):
    check(TODAY[:0])
    export(TODAY, "other.csv")
    code, out, _ = command("detect other.csv today.csv --fit loads.sda --fail-on-flag")
    assert code == 3 and "In 'today.csv': There are no rows." in out


def test_a_flag_does_not_change_the_exit_code_unless_asked(check, command):
    check(TODAY[:15])
    assert command("detect today.csv --fit loads.sda --report today.html")[0] == 0
    assert "2024-04-03" in Path("today.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "flag",
    [
        *["--by site", "--time wait", "--every 1h", "--date-order mdy", "--columns load", "--within when", "--fdr 0.2"],
        *["--support-fraction 0.6", "--ignore size", "--adjust-for site", "--no-calendar", "--missing 0"],
    ],
)
def test_a_flag_that_contradicts_the_fit_is_an_error(check, flag):
    code, _, err = check(TODAY, flag)
    assert code == 1 and f"{flag} contradicts the fit 'loads.sda'" in err


def test_flags_that_agree_with_the_fit_are_allowed(check):
    assert check(TODAY, "--time When --every day --date-order dmy --missing=-99 --fdr 0.1")[0] == 0


def test_a_record_of_the_wrong_shape_is_a_damaged_fit(fit, command):
    found, reading = saved.load(fit)
    for change in ({"by": 3}, {"colour": "red"}, {"date_order": "ydm"}):
        saved.save(found, "odd.sda", reading | change)
        assert "'odd.sda' is damaged" in command("detect today.csv --fit odd.sda")[2]
    with pytest.raises(FormatError, match="a saved fit"):
        sda.read_intervals(fit)


def same_scores(expected):
    table = pd.read_csv("t.csv")
    np.testing.assert_allclose(np.sort(table["scores"]), np.sort(expected["scores"]))
    assert table["scores"].notna().all()


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--by site --time when --within site --ignore shape", {"within": "site", "ignore": "shape"}),
        ("--by site --time when --adjust-for open --no-calendar", {"adjust_for": "open", "calendar": False}),
    ],
)
def test_the_commands_fit_is_pythons_and_predicts_there(command, flags, options):
    columns = ["when", "site", "load", "open"]
    history = HISTORY[columns].query("site > 0 or when > '2024-03-01'")
    history.to_csv("history.csv", index=False)
    LATER[columns].to_csv("later.csv", index=False)
    assert command(f"detect history.csv {flags} --save fit.sda")[0] == 0
    found = history.groupby(["site", pd.Grouper(key="when", freq="D")]).sda.detect(**options)
    loaded = sda.load_detection("fit.sda")
    assert loaded.sizes.to_dict() == found.sizes.to_dict()
    expected = found.predict(LATER)
    np.testing.assert_allclose(
        loaded.predict(pd.read_csv("later.csv", parse_dates=["when"]))["scores"], expected["scores"]
    )
    assert command("detect later.csv --fit fit.sda --output t.csv")[0] == 0
    same_scores(expected)


def test_a_fit_on_office_hours_has_no_nights_and_predicts_from_raw_moments(command):
    history, today = (rows[rows["when"].dt.hour.between(9, 16)][["when", "load"]] for rows in (HISTORY, TODAY))
    history.to_csv("history.csv", index=False)
    command("detect history.csv --time when --every 1h --save fit.sda")
    found = sda.load_detection("fit.sda")
    assert set(found.sizes) == {2} and found.predict(today)["sizes"].tolist() == [2] * 8


def in_new_york(rows):
    return rows.assign(when=rows["when"].dt.tz_localize("UTC").dt.tz_convert("America/New_York"))


@pytest.mark.parametrize(
    ("prepare", "group", "flags"),
    [
        (lambda rows: rows.assign(when=rows["when"].dt.floor("D")), lambda rows: rows.groupby("when"), "--time when"),
        (lambda rows: rows.assign(when=rows["when"].dt.date), lambda rows: rows.groupby(["site", "when"]), ""),
        (lambda rows: rows.assign(when=rows["when"].dt.to_period("W")), lambda rows: rows.groupby("when"), ""),
        (lambda rows: rows, lambda rows: rows.resample("12h", on="when"), "--time when --every 12h"),
        (lambda rows: rows.set_index("when"), lambda rows: rows.resample("D"), ""),
        (in_new_york, lambda rows: rows.groupby(["kind", pd.Grouper(key="when", freq="D")]), "--by kind"),
    ],
)
def test_a_fit_from_python_works_in_the_command(command, prepare, group, flags):
    history, later = (prepare(rows.rename(columns={"load": 7})) for rows in (HISTORY, LATER))
    (found := group(history).sda.detect()).save("fit.sda")
    # A file may give the same moments in another zone.
    written = later.assign(when=later["when"].dt.tz_convert("UTC")) if prepare is in_new_york else later
    written.to_csv("later.csv", index=later.index.name is not None)
    code, _, err = command(f"detect later.csv --fit fit.sda --output t.csv {flags}")
    assert (code, err) == (0, "")
    same_scores(found.predict(later))


def test_a_fit_whose_keys_are_no_columns_says_so(command):
    HISTORY.groupby(HISTORY.index % 20)["load"].sda.detect().save("fit.sda")
    assert "grouped by an array" in command("detect later.csv --fit fit.sda")[2]


def test_a_column_that_was_constant_is_still_watched(command):
    HISTORY.assign(volts=230).to_csv("history.csv", index=False)
    TODAY.assign(volts=0).to_csv("today.csv", index=False)
    command("detect history.csv --time when --save fit.sda")
    code, out, _ = command("detect today.csv --fit fit.sda --fail-on-flag")
    assert code == 3 and "2024-04-03: volts" in out


def test_moments_in_another_zone_fall_on_the_days_of_a_fit_from_python(command):
    rows = ROWS[["when", "load"]].assign(when=ROWS["when"].dt.tz_localize("Asia/Tokyo"))
    rows.loc[HISTORY.index].resample("D", on="when").sda.detect().save("loads.sda")
    rows.loc[TODAY.index].assign(when=rows["when"].dt.tz_convert("UTC")).to_parquet("today.parquet")
    command("detect today.parquet --fit loads.sda --output t.csv")
    assert pd.read_csv("t.csv")[["when", "sizes"]].to_numpy().tolist() == [["2024-04-03 00:00:00+09:00", 48]]


def test_booleans_written_as_words_find_the_kinds_of_the_history(command):
    rows = ROWS[["open", "load"]].assign(batch=ROWS.index % 15)
    rows.to_parquet("history.parquet")
    rows.assign(open=rows["open"].map({True: "TRUE", False: "false"})).to_csv("today.csv", index=False)
    command("detect history.parquet --by open --by batch --within open --save loads.sda")
    command("detect today.csv --fit loads.sda --output t.csv")
    table = pd.read_csv("t.csv").set_index(["open", "batch"])
    assert table["scores"].to_dict() == pytest.approx(sda.load_detection("loads.sda").scores.to_dict())


def test_a_fit_of_monthly_rows_makes_no_group_of_the_days_between(command):
    rows = pd.DataFrame({"when": pd.date_range("2020-01-01", periods=42, freq="MS").repeat(40)}).join(ROWS["load"])
    rows[:-80].to_csv("history.csv", index=False)
    command("detect history.csv --time when --save loads.sda")
    assert sda.load_detection("loads.sda").predict(rows[-80:])["sizes"].tolist() == [40, 40]


def test_a_key_keeps_apart_from_a_column_of_the_output_that_has_its_name(command):
    ROWS[["load"]].assign(scores=ROWS.index % 30).to_csv("rows.csv", index=False)
    command("detect rows.csv --by scores --output t.csv")
    assert sorted(pd.read_csv("t.csv")["scores_"]) == list(range(30))


def test_a_row_of_totals_is_no_outlier(command):
    table = pd.DataFrame(np.random.default_rng(0).uniform([0, 5], [1, 6], (30, 2)), columns=["a_min", "a_max"])
    pd.concat([table.add_prefix("r", axis=0), table.sum().to_frame("Total").T]).rename_axis("name").to_csv("table.csv")
    code, out, err = command("imcd table.csv")
    assert code == 0 and "among 30 rows" in out and "'Total', summarizes the other rows" in err


def blanked(rows, column, share, blank=None):
    return rows.assign(**{column: rows[column].astype(object).mask(np.arange(len(rows)) % 10 < 10 * share, blank)})


def judged(command, history, today, flags="--time when", form="csv"):
    """Fit on some rows, and check others."""
    for name, rows in (("history", history), ("today", today)):
        if form == "jsonl":
            records = rows.astype({"when": str}).to_dict("records")
            lines = (json.dumps({key: value for key, value in row.items() if pd.notna(value)}) for row in records)
            Path(f"{name}.jsonl").write_text("\n".join(lines))
        else:
            getattr(rows, f"to_{form}")(f"{name}.{form}", index=False)
    assert command(f"detect history.{form} {flags} --save fit.sda")[0] == 0
    return command(f"detect today.{form} --fit fit.sda --fail-on-flag --output t.csv --report r.html")


PLAIN = ["when", "site", "load", "ticket"]
BY_SITE = "--by site --time when --ignore size"
NEW_SITE = pd.concat([TODAY, TODAY[TODAY["site"] == 0].assign(site=7)])


@pytest.mark.parametrize(
    ("today", "flags", "form", "message"),
    [
        (blanked(LATER, "when", 0.9), "--time when --ignore size", "csv", "'when' has no value in 130 of 144 rows"),
        (blanked(TODAY, "site", 0.2), BY_SITE, "csv", "'site' has no value in 10 of 48 rows"),
        (NEW_SITE, BY_SITE, "csv", "'site' has 7, which the history did not have"),
        (NEW_SITE, f"{BY_SITE} --within site", "csv", "'site' has 7, which the history did not have"),
        (blanked(TODAY, "ticket", 0.9), "--time when", "csv", "'ticket' is empty in 44 of 48 rows"),
        (TODAY.assign(ticket=""), "--time when", "parquet", "'ticket' is empty"),
        (TODAY.assign(ticket=" "), "--time when", "jsonl", "'ticket' is empty"),
        (TODAY.assign(ticket=None), BY_SITE, "jsonl", "'ticket' is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_output_tells_of_rows_that_the_history_did_not_have(command, today, flags, form, message):
    code, out, _ = judged(command, HISTORY[PLAIN], today[PLAIN], flags, form)
    assert code == 3 and message in out.splitlines()[-1]
    table = pd.read_csv("t.csv", dtype=str)
    assert table["is_outlier"][0] == "True" and message in table["reasons"][0] and table["sizes"][1].isdigit()
    header = html.unescape(Path("r.html").read_text(encoding="utf-8")).partition("</header>")[0]
    assert "The check fails" in header and message in header


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: blanked(rows, "site", 0.2),
        lambda rows: blanked(rows, "when", 0.2),
        lambda rows: blanked(rows, "ticket", 0.9),
        lambda rows: rows.assign(site=rows["when"].dt.day_of_year),
    ],
)
def test_rows_that_the_history_had_too_pass(command, change):
    assert judged(command, change(HISTORY[PLAIN]), change(TODAY[PLAIN]), BY_SITE)[0] == 0


def test_one_row_without_its_key_is_no_failure(command):
    today = TODAY[PLAIN].assign(site=TODAY["site"].astype("Int64").mask(TODAY.index == TODAY.index[5]))
    assert judged(command, HISTORY[PLAIN], today, BY_SITE)[0] == 0


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_an_optional_field_may_be_absent_and_a_usual_one_may_not(command, form):
    rows = ROWS[PLAIN].assign(rebate=ROWS["load"].where(ROWS["when"].dt.day.isin([2, 11, 12, 20, 28])))
    history, today = rows.loc[HISTORY.index], rows.loc[TODAY.index]
    assert judged(command, history, today, form=form)[::2] == (0, "")
    code, out, _ = judged(command, history, today.assign(load=np.nan), form=form)
    assert code == 3 and "load is missing in 100%" in out


def hourly(first, last):
    when = pd.date_range(first, last, freq="10min", tz="Europe/Berlin", inclusive="left")
    return pd.DataFrame({"when": when, "load": np.resize([48.0, 52, 50, 47, 53, 51, 49], len(when))})


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize("flags", ["--every 1h", "--every 1h --timezone Europe/Berlin", "--every 1h --by site"])
@pytest.mark.parametrize(
    ("first", "day", "last", "hours"),
    [
        ("2024-03-16", "2024-03-31", "2024-04-01", 23),
        ("2024-10-12", "2024-10-27", "2024-10-28", 25),
        ("2024-03-20", "2024-04-04", "2024-04-05", 24),
    ],
)
def test_a_change_of_the_clocks_loses_no_hour_and_doubles_none(command, form, flags, first, day, last, hours):
    history, today = hourly(first, day).assign(site="a"), hourly(day, last).assign(site="a")
    assert judged(command, history, today, f"--time when {flags}", form)[0] == 0
    assert pd.read_csv("t.csv")["sizes"].tolist() == [6] * hours
    assert command(f"detect history.{form} today.{form} --time when {flags} --fail-on-flag")[0] == 0
    assert judged(command, history, today.drop(today.index[60:66]), f"--time when {flags}", form)[0] == 3


def test_stamps_in_utc_are_counted_in_the_days_of_a_named_zone(command):
    history, today = hourly("2024-03-10", "2024-04-04"), hourly("2024-04-04", "2024-04-05")
    in_utc = [rows.assign(when=rows["when"].dt.tz_convert("UTC")) for rows in (history, today)]
    assert judged(command, *in_utc, "--time when --timezone Europe/Berlin")[0] == 0
    assert pd.read_csv("t.csv")[["when", "sizes"]].to_numpy().tolist() == [["2024-04-04 00:00:00+02:00", 144]]
    found = sda.load_detection("fit.sda")
    assert found.sizes.to_dict() == history.resample("D", on="when").size().to_dict()
    assert found.predict(today)["sizes"].tolist() == [144]
    assert command("detect today.csv --fit fit.sda --timezone Europe/Berlin")[0] == 0
    assert "made with --timezone Europe/Berlin" in command("detect today.csv --fit fit.sda --timezone UTC")[2]
    assert "Berlin is no time zone" in command("detect today.csv --time when --timezone Berlin")[2]


def test_stamps_without_an_offset_are_not_moved_and_a_warning_says_so(command):
    HISTORY[["when", "load"]].to_csv("history.csv", index=False)
    code, _, err = command("detect history.csv --time when --timezone Asia/Tokyo --output t.csv")
    assert code == 0 and "taken to be those of Asia/Tokyo already" in err
    assert set(pd.read_csv("t.csv")["sizes"]) == {48}
