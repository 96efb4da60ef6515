"""Events, the register of exceptions, and what a risk team does with a monitor."""

import io

import numpy as np
import pandas as pd
import pytest

from app.kinds.kind import as_csv
from app.monitors.feeds import announce_late
from app.storage.documents import today
from tests.app.web.test_monitors import append, create, latest
from tests.samples import frame, house
from tests.support import result_of

sqlite_only = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
QUICK = {"tests": "verdict"}
HISTORY = house(4, 300)


def day(date, *uncovered, loss=5000):
    accounts = [f"M{number}" for number in range(4)]
    return pd.DataFrame(
        {"date": date, "account": accounts, "pnl": -loss * np.isin(accounts, uncovered), "margin": 3000}
    )


def told(site):
    return site.client.get("/api/v1/events").json()


def register(site, monitor, **query):
    return site.client.get(f"{monitor}/exceptions", params=query).json()["exceptions"]


def with_history(site, **options):
    monitor = create(site, **QUICK | options)
    for part in (HISTORY[:600], HISTORY[600:]):
        append(site, monitor, part)
        site.work()
    return monitor


def after(site, monitor, rows, **fields):
    append(site, monitor, rows, **fields).raise_for_status()
    return latest(site, monitor)


def test_history_is_no_news_and_a_bad_day_is_one_message_sent_once(site):
    monitor = with_history(site)
    past = HISTORY[HISTORY.pnl < -HISTORY.margin]
    entries = register(site, monitor)
    assert (told(site), {entry["status"] for entry in entries}) == ([], {"historical"})
    expected = {(r.date, r.account, -r.pnl, r.margin, (past.date == r.date).sum() - 1) for r in past.itertuples()}
    assert {(e["date"], e["account"], e["loss"], e["margin"], e["others_uncovered"]) for e in entries} == expected
    after(site, monitor, day("2026-01-02", "M1", "M3"))
    events = told(site)
    (exceedance,) = (event["data"] for event in events if event["type"] == "monitor.exceedance")
    assert [(one["account"], one["excess"]) for one in exceedance["exceedances"]] == [("M1", 2000), ("M3", 2000)]
    assert len({event["message_id"] for event in events}) == 1
    assert [(e["due"], e["overdue"]) for e in register(site, monitor, status="open")] == [("2026-01-09", True)] * 2
    assert "2 open exceptions, 2 overdue" in site.client.get("/monitors").text
    after(site, monitor, day("2026-01-05"))
    assert told(site) == events


def test_an_alarm_a_zone_and_a_rule_are_each_told_once_and_the_alarm_can_be_acknowledged_and_restarted(site):
    monitor = create(site, preset="ucits", **QUICK)
    calm = frame(300, confidence_z=4)
    after(site, monitor, calm[:280])
    assert site.client.post(f"{monitor}/alarm/acknowledge", json={"reason": "early"}).status_code == 409
    for number in range(280, 288):
        evaluation = after(site, monitor, calm[number : number + 1].assign(pnl=-1e5))
    types = pd.Series(event["type"] for event in told(site)).value_counts()
    # The coverage, and then the count, stop being met.
    assert types.to_dict() == {
        "monitor.exceedance": 8,
        "monitor.rule_not_met": 2,
        "monitor.alarm": 1,
        "monitor.zone_worse": 1,
    }
    assert "marginproof_alarms 1.0" in site.client.get("/metrics").text
    status = site.client.post(f"{monitor}/alarm/acknowledge", json={"reason": "under review"}).json()
    assert (status["acknowledged"], status["latest"]["alarm"]["raised"]) == (True, True)
    restarted = site.client.post(
        f"{monitor}/alarm/restart", json={"date": calm.date[290], "reason": "new model"}
    ).json()
    assert ("10% at most" in restarted["alarm_promise"], restarted["acknowledged"]) == (True, False)
    assert latest(site, monitor)["alarm"]["evidence"] == 1
    fresh = after(site, monitor, calm[288:])
    assert (fresh["alarm"]["raised"], fresh["exceedances"]) == (False, evaluation["exceedances"])


def test_an_entry_keeps_every_change_and_outlives_a_restatement(site):
    monitor = with_history(site, preset="cftc-futures")
    before = after(site, monitor, day("2026-01-02", "M1"))
    address = f"{monitor}/exceptions/{register(site, monitor)[0]['id']}"
    site.client.patch(address, json={"cause": "=Data", "comment": "a feed", "excused": True, "status": "explained"})
    site.client.patch(address, json={"comment": ""})
    excusing = site.client.get(f"{monitor}/status").json()["latest"]
    assert [(rule["value"], rule["excused"]) for rule in excusing["rules"][:1]] == [(before["rules"][0]["value"], 1)]
    assert "1 excused" in site.client.get(f"/runs/{before['run_id']}").text
    after(site, monitor, day("2026-01-02"), restate=True)
    entry = site.client.get(address).json()
    assert (entry["status"], entry["removed"], entry["cause"], entry["comment"]) == ("closed", True, "=Data", None)
    assert [(change["actor"], len(change["new"])) for change in entry["changes"]] == [
        ("local", 4),
        ("local", 1),
        ("a restatement", 2),
    ]
    exported = pd.read_csv(io.BytesIO(site.client.get(f"{monitor}/exceptions.csv").content))
    assert exported.iloc[-1][["account", "cause", "excess"]].tolist() == ["M1", "'=Data", 2000]
    after(site, monitor, day("2026-01-02", "M1", loss=7000), restate=True)
    assert [site.client.get(address).json()[name] for name in ("status", "excess")] == ["open", 4000]


def test_a_late_feed_is_told_once_until_it_has_caught_up_and_a_pause_silences_it(site):
    def chores():
        announce_late(site.database)
        return [event["type"] for event in told(site)].count("monitor.late")

    monitor = with_history(site, expect_every=1)
    assert (chores(), chores(), site.client.get(monitor).json()["late"]) == (1, 1, True)
    assert "marginproof_late_feeds 1.0" in site.client.get("/metrics").text
    after(site, monitor, day("2026-01-02"))
    assert chores() == 1
    create(site, name="Other")
    assert [
        site.client.get("/api/v1/monitors", params=query).json()["total"]
        for query in ({"show": "late"}, {"q": "OTH"}, {})
    ] == [1, 1, 2]
    after(site, monitor, day(str(np.busday_offset(today(), -2, "forward"))))
    assert not site.client.get(monitor).json()["late"]
    paused = site.client.patch(monitor, json={"paused": True, "name": "Renamed"}).json()
    before = told(site)
    after(site, monitor, day(today(), "M0"))
    assert (paused["name"], told(site), len(register(site, monitor, status="open"))) == ("Renamed", before, 1)


def test_a_failed_evaluation_and_a_run_that_asked_are_told(site):
    monitor = create(site, start="2030-01-01")
    for part in (HISTORY[:4], HISTORY[4:8]):
        append(site, monitor, part)
        site.work()
    site.finished(name="quiet.csv")
    run = site.finished(notify=True)
    assert [(event["type"], event["data"].get("run_id")) for event in told(site)] == [
        ("run.finished", run["id"]),
        ("monitor.failed", None),
    ]


def test_a_months_last_report_is_kept_and_the_history_links_to_it(site):
    monitor = with_history(site)
    runs = {
        date: after(site, monitor, day(date))["run_id"]
        for date in ("2026-01-29", "2026-01-30", "2026-02-02", "2026-02-03")
    }
    history = site.client.get(f"{monitor}/history").json()
    assert [one["report_id"] for one in history[:4]] == [
        runs[date] for date in ("2026-02-03",) * 2 + ("2026-01-30",) * 2
    ]
    assert {site.client.get(f"/runs/{one['report_id']}").status_code for one in history} == {200}


@sqlite_only
def test_prices_with_a_schedule_give_the_backtest_of_the_two_files_however_they_arrive(site):
    prices = frame(120).assign(close=lambda rows: (5000 + rows.pnl.cumsum() / 50).round(2))[["date", "close"]]
    schedule = pd.DataFrame({"date": ["2021-02-01", "2021-04-10", prices.date[110]], "margin": [400, 300, 200]})
    files = [("file", ("prices.csv", as_csv(prices[:100]))), ("file", ("schedule.csv", as_csv(schedule[:2])))]
    run = site.client.post("/api/v1/analyses/backtest", files=files, data={"multiplier": 10} | QUICK).json()
    site.work()
    monitor = site.client.post(f"/api/v1/runs/{run['id']}/monitor", json={"name": "ES"}).headers["location"]
    assert [append(site, monitor, part).json()["added"] for part in (prices[100:], schedule)] == [20, 1]
    ours = site.client.get(f"/api/v1/runs/{latest(site, monitor)['run_id']}").json()["result"]
    assert ours == result_of("backtest", prices, schedule, multiplier=10, **QUICK)
    assert append(site, monitor, schedule.assign(margin=1)).status_code == 409
    assert "hold prices" in append(site, monitor, frame(3)).json()["cause"]
    exported = site.client.get(f"{monitor}/rows.csv").content
    assert site.client.post(f"{monitor}/rows", files={"file": exported}).json()["unchanged"] == 122


@sqlite_only
def test_a_backtest_of_two_files_with_a_warm_up_becomes_a_monitor_and_one_of_rivals_does_not(site):
    rows = frame()
    files = [
        ("file", ("pnl.csv", as_csv(rows[["date", "pnl"]]))),
        ("file", ("var.csv", as_csv(rows[["date", "margin"]][50:]))),
    ]
    run = site.client.post("/api/v1/analyses/backtest", files=files, data=QUICK).json()
    rivals = site.finished(as_csv(rows.assign(margin_b=1000)))
    monitor = site.client.post(f"/api/v1/runs/{run['id']}/monitor").headers["location"]
    assert (
        latest(site, monitor)["verdict"]["summary"]
        == site.client.get(f"/api/v1/runs/{run['id']}").json()["result"]["verdict"]["summary"]
    )
    refused = site.client.post(f"/api/v1/runs/{rivals['id']}/monitor").json()
    assert (len(refused["fixes"]), site.client.get("/api/v1/monitors").json()["total"]) == (2, 1)
    assert site.client.post(f"/api/v1/runs/{rivals['id']}/monitor", json=refused["fixes"][1]).status_code == 201


@sqlite_only
def test_the_example_fills_the_dashboard_and_tells_nobody(site):
    page = site.client.post("/monitors/example").headers["location"]
    site.work()
    status = site.client.get(f"/api/v1{page}").json()
    assert (status["latest"]["alarm"]["raised"], status["open_exceptions"] > 0, told(site)) == (True, True, [])
