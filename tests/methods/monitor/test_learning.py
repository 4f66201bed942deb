"""How a monitor learns: in any steps alike, from the past alone, and without taking faults for normal."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_interval_sda import errors
from tests.methods.monitor.tables import assert_same, cents, day, days, found, run, sites


def eventful(number):
    """Two sites, with faults short and long, an outage, a category that comes and one that goes, and a third site."""
    rows = sites(number, "abc" if number >= 30 else "ab", 80)
    rows = rows.assign(source=rows["source"].replace({"shop": "kiosk"} if number >= 15 else {}))
    if number in (12, 20, 21) or number >= 25:
        rows = rows.assign(amount=rows["amount"].mask(rows["site"] == "a", rows["amount"] * 100))
    return rows[:0] if number in (17, 18) else rows[rows["site"] != "b"] if number == 23 else rows


@pytest.fixture(scope="module")
def loads():
    return [eventful(number) for number in range(60)]


@pytest.fixture(scope="module")
def at_once(loads):
    return pd.concat(loads).sda.monitor("when", by="site", holidays=["2024-01-19"])


@settings(max_examples=6)
@given(st.sets(st.integers(1, 59), min_size=1, max_size=6))
def test_in_any_steps_it_learns_the_same(loads, at_once, cuts):
    first, *rest = (pd.concat(loads[a:b]) for a, b in zip([0, *sorted(cuts)], [*sorted(cuts), 60], strict=True))
    monitor = first.sda.monitor("when", by="site", holidays=["2024-01-19"])
    for load in rest:
        monitor = pickle.loads(pickle.dumps(monitor.update(load)))
    assert_same(monitor, at_once)


def test_day_by_day_equals_all_at_once_and_no_later_period_changes_a_verdict(loads, at_once):
    monitor, tables = loads[0].sda.monitor("when", by="site", holidays=["2024-01-19"]), []
    for load in filter(len, loads[1:]):
        tables.append(monitor.check(load).alerts)
        monitor = monitor.update(load)
    assert_same(monitor, at_once)
    assert at_once.alerts.query("site == 'a' and column == 'amount'")["period"].size == 3 + 28
    pd.testing.assert_frame_equal(pd.concat(filter(len, tables), ignore_index=True), at_once.alerts)


def test_it_keeps_a_bounded_number_of_periods_and_still_learns_alike(tmp_path):
    rows = days(range(460), size=40)
    monitor = rows[rows["when"] < "2024-08-01"].sda.monitor("when")
    monitor.save(tmp_path / "early.sda")
    monitor = monitor.update(rows[rows["when"] >= "2024-08-01"])
    monitor.save(tmp_path / "late.sda")
    assert (tmp_path / "late.sda").stat().st_size < 1.05 * (tmp_path / "early.sda").stat().st_size
    assert_same(monitor, rows.sda.monitor("when"))
    assert "of these 460 periods" in repr(monitor)


@pytest.mark.parametrize(
    "damage",
    [cents, lambda rows: rows[::3], lambda rows: rows.drop(columns="weight"), lambda rows: rows.replace({"app": "x"})],
)
def test_a_lasting_fault_wakes_once_and_its_end_does_not(monitor, damage):
    loads = [damage(day(number)) for number in range(42, 52)] + [day(52), day(53), damage(day(54))]
    monitor, statuses = run(monitor, loads)
    assert statuses == [["new"], *[["continuing"]] * 9, [], [], ["new"]]
    assert monitor.alerts["since"].dt.day.tolist() == [12] * 10 + [24]


def test_a_fault_that_has_lasted_28_periods_is_normal(monitor):
    monitor = monitor.update(cents(days(range(42, 69))))
    verdict = monitor.check(cents(day(69)))
    assert found(verdict, "status") == [("continuing",)]
    assert "amount has lasted 28 periods" in verdict.notes[0]
    assert run(monitor, [cents(day(69)), cents(day(70)), day(71)])[1] == [["continuing"], [], ["new"]]


@pytest.mark.parametrize("change", [cents, lambda rows: rows[::3], lambda rows: rows.astype({"weight": str})])
def test_an_accepted_change_is_the_new_normal_at_once(monitor, change):
    accepted = monitor.update(change(day(42))).amend(accept=True)
    assert not accepted.check(day(43, size=1200)).ok
    assert accepted.check(change(days(range(43, 60)))).ok


def test_a_second_fault_during_the_first_is_new(monitor):
    doubled = [day(number).assign(amount=lambda rows: 2 * rows["amount"]) for number in (42, 43)]
    monitor = monitor.update(doubled[0])
    expected = [("weight", "new"), ("amount", "continuing")]
    assert found(monitor.check(doubled[1].assign(weight=np.nan)), "column", "status") == expected
    assert found(monitor.check(cents(doubled[1])), "column", "status") == [("amount", "new")]
    assert found(monitor.check(doubled[1].assign(amount=44.0)), "column", "status") == [("amount", "new")]


def test_a_correction_is_judged_on_the_periods_before_it_and_replaces_its_period(monitor):
    bad = monitor.update(cents(day(42)))
    assert bad.check(day(42)).ok
    assert bad.check(day(42)).notes == ["Taken as a correction of what was learnt: 2024-02-12."]
    assert_same(bad.update(day(42)), monitor.update(day(42)))
    later = bad.update(days(range(43, 50)))
    pd.testing.assert_frame_equal(later.check(day(42)[::2]).alerts, monitor.check(day(42)[::2]).alerts)
    assert later.update(day(42)).alerts.empty


def test_a_correction_leaves_the_other_series_as_they_are(by_site):
    rows = sites(42)
    partial = by_site.update(rows[rows["site"] != "c"])
    assert partial.check(rows[rows["site"] == "c"]).ok
    assert_same(partial.update(rows[rows["site"] == "c"]).update(sites(43)), by_site.update(days([42, 43], sites)))


def test_the_same_rows_again_are_stale_change_nothing_and_repeat_their_alerts(monitor):
    learnt = monitor.update(cents(day(42)))
    assert found(learnt.check(cents(day(42)))) == [(None, "stale"), ("amount", "level")]
    assert_same(learnt.update(cents(day(42))), learnt)


def test_old_periods_beside_a_new_one_are_passed_over(monitor):
    verdict = monitor.check(days(range(40, 43)))
    assert verdict.ok
    assert verdict.notes == ["Passed over, since the same rows were learnt before: 2024-02-10 and 2024-02-11."]


def test_late_rows_get_a_note_and_replace_nothing(monitor):
    load = pd.concat([day(20, seed=5)[:3], day(42)])
    assert monitor.check(load).ok
    assert "3 rows of 2024-01-21, which came late" in monitor.check(load).notes[0]
    with pytest.warns(errors.DataWarning, match="came late"):
        assert_same(monitor.update(load), monitor.update(day(42)))


@pytest.mark.parametrize("date", ["1970-01-01", "2023-06-01", "2024-06-01", "2200-12-31"])
def test_a_stray_date_is_an_alert_and_moves_nothing(monitor, date):
    stray = day(42)[:1].assign(when=pd.Timestamp(date))
    load = pd.concat([day(42), stray])
    assert found(monitor.check(load)) == [("when", "schema")]
    with pytest.warns(errors.DataWarning, match=f"1 row of {date}, too far"):
        assert monitor.update(load).check(day(43)).ok
    with pytest.warns(errors.DataWarning, match="too far"):
        assert found(pd.concat([stray, days(range(42))]).sda.monitor("when").check(day(43))) == [(None, "absent")]


def test_forgotten_periods_teach_nothing():
    rows = pd.concat([cents(days(range(6))), days(range(6, 8))])
    assert rows.sda.monitor("when").update(cents(days(range(8, 14)))).check(cents(day(14))).ok
    monitor = pd.concat([days(range(10)), cents(day(10))]).sda.monitor("when")
    forgetful = monitor.amend(forget=["2024-01-11"])
    assert forgetful.alerts.empty
    assert found(forgetful.check(cents(day(11))), "status") == [("new",)]
    with pytest.raises(errors.OptionError, match="from 2024-01-01 to 2024-01-11"):
        monitor.amend(forget="2023-01-01")


def test_the_monitor_is_immutable_and_leaves_the_rows_alone(monitor):
    before, rows = pickle.dumps(monitor), cents(day(42))
    monitor.check(rows)
    monitor.update(rows).amend(accept=True, forget="2024-01-03")
    assert_same(monitor, pickle.loads(before))
    pd.testing.assert_frame_equal(rows, cents(day(42)))
    with pytest.raises(AttributeError, match="immutable"):
        monitor.tolerance = 2


def test_its_summary_says_how_often_it_would_have_woken_you(monitor):
    assert "would have woken you in 1 of these 50 periods (2%)" in repr(monitor.update(cents(days(range(42, 50)))))


def test_its_file_holds_no_identifier_or_rare_label(tmp_path):
    def load(number):
        rows = day(number)
        customer = np.where(rows.index % 20 == 0, "regular@x.org", rows["order"] + "@x.org")
        order = rows["order"].mask((rows.index < 200) & (number > 20), "stuck-order")
        return rows.assign(customer=customer, order=order, source=rows["source"].mask(rows.index < 3, "rare-source"))

    monitor = days(range(30), load).sda.monitor("when")
    monitor.save(tmp_path / "loads.sda")
    content = (tmp_path / "loads.sda").read_bytes()
    assert "order" in monitor.alerts["column"].tolist()
    assert b"shop" in content
    assert [word for word in (b"@x.org", b"o0-", b"stuck-order", b"rare-source") if word in content] == []


def stations(number, closed=""):
    rows = day(number, size=1000)
    rows["source"] = np.random.default_rng(number).choice(list("abcdefghij"), len(rows))
    return rows[~rows["source"].isin(list(closed))]


def test_a_category_that_has_come_back_is_not_accepted_as_gone_with_another():
    loads = [stations(number, "a" * (42 <= number < 60) + "b" * (number >= 56)) for number in range(84)]
    alerts = pd.concat(loads).sda.monitor("when").alerts
    assert (alerts["status"] == "new").sum() == 1
    assert pd.concat(loads[:70]).sda.monitor("when").check(loads[70]).ok


def test_a_category_that_failed_on_the_same_day_of_each_month_may_come_on_the_next():
    # These days, and the last, are the 15th of their months.
    loads = [stations(number, "a" * (number in (14, 45, 74))) for number in range(106)]
    assert pd.concat(loads[:105]).sda.monitor("when").check(loads[105]).ok
