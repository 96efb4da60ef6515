"""Taking a monitor's wrong rows back, and changes that take several transactions."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from sqlalchemy import func, select

from app.kinds import KINDS
from app.monitors import revisions
from app.storage import schema
from tests.app.web.test_monitors import SOUND, append, create, latest
from tests.samples import house


def withdraw(site, monitor, **which):
    return site.client.post(f"{monitor}/withdrawals", json=which)


def exported(site, monitor):
    return site.client.get(f"{monitor}/rows.csv").content


def test_a_date_in_the_future_is_questioned_and_can_be_withdrawn(site):
    monitor = create(site)
    append(site, monitor, SOUND[:100])
    before, slip = latest(site, monitor), SOUND[100:101].assign(date="2062-01-05")
    assert [warning["code"] for warning in append(site, monitor, slip).json()["warnings"]] == ["future_dates"]
    assert "2062-01-05" in latest(site, monitor)["warnings"][0]["message"]
    assert withdraw(site, monitor, date="2062-01-05", reason="a slip").json() == {"withdrawn": 1, "revision": 3}
    after = latest(site, monitor)
    assert after | {key: before[key] for key in ("revision", "at", "run_id")} == before
    (kept,) = site.client.get(f"{monitor}/restatements").json()
    assert (kept["withdrawn"], kept["old"]["pnl"], kept["reason"]) == (True, SOUND.pnl[100], "a slip")
    assert "Withdrawn" in site.client.get(monitor.removeprefix("/api/v1")).text
    assert site.client.get("/api/v1/audit").json()[0]["action"] == "monitor.withdraw"
    assert append(site, monitor, slip).json()["added"] == 1


def test_withdrawing_an_account_a_period_and_then_everything(site):
    monitor, rows = create(site), house(3, 10)
    append(site, monitor, rows)
    assert [withdraw(site, monitor, **which).status_code for which in ({}, {"account": "M9"})] == [422, 404]
    assert withdraw(site, monitor, account="M0").json()["withdrawn"] == 10
    assert withdraw(site, monitor, account="M1", date="2025-12-30", until="2026-01-31").json()["withdrawn"] == 2
    assert latest(site, monitor)["observations"] == 18
    assert withdraw(site, monitor, date="2000-01-01", until="2030-01-01").json()["withdrawn"] == 18
    assert (latest(site, monitor), site.client.get("/monitors").status_code) == (None, 200)
    assert append(site, monitor, SOUND[:5]).json()["added"] == 5


def test_a_failed_evaluation_can_be_tried_again(site, monkeypatch):
    monitor = create(site)
    append(site, monitor, SOUND)
    with monkeypatch.context() as patch:
        patch.setitem(KINDS, "backtest", replace(KINDS["backtest"], analyse=lambda *_: 1 / 0))
        site.work()
    assert "Try again" in site.client.get(monitor.removeprefix("/api/v1")).text
    assert site.client.post(f"{monitor}/retry").json()["pending"]
    assert latest(site, monitor)["observations"] == 300
    assert site.client.post(f"{monitor}/retry").status_code == 409


def test_its_own_export_adds_nothing_whatever_its_accounts_begin_with(site):
    monitor, names = create(site), ["-A", "=B", "@C", "+D", "'E", "''=F"]
    append(site, monitor, pd.concat(SOUND[:3].assign(account=name) for name in names))
    assert site.client.post(f"{monitor}/rows", files={"file": exported(site, monitor)}).json()["unchanged"] == 18
    assert not pd.read_csv(io.BytesIO(exported(site, monitor))).account.str.match("[-=@+]").any()


@pytest.mark.parametrize("fault", ["row_differs", "queue_full"])
def test_a_refusal_late_in_a_long_append_leaves_nothing(site, monkeypatch, fault):
    monkeypatch.setattr(revisions, "ROWS_AT_A_TIME", 10)
    monitor = create(site)
    append(site, monitor, SOUND[90:100])
    site.work()
    before = exported(site, monitor)
    if fault == "queue_full":
        site.upload()
        site.service.settings = site.settings.model_copy(update={"max_queued_runs": 1})
    assert append(site, monitor, SOUND[:120].assign(pnl=1.0), restate=fault == "queue_full").json()["code"] == fault
    assert (exported(site, monitor), site.client.get(f"{monitor}/restatements").json()) == (before, [])
    with site.database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(schema.monitor_rows)) == 10
    site.work()
    assert append(site, monitor, SOUND[:120]).json()["added"] == 110


def test_creating_a_monitor_honours_the_idempotency_key(site):
    first, again, other = (
        site.client.post("/api/v1/monitors", json={"name": name}, headers={"Idempotency-Key": "k"}) for name in "aab"
    )
    assert (again.json()["id"], other.json()["code"]) == (first.json()["id"], "idempotency_key_reused")
    assert site.client.get("/api/v1/monitors").json()["total"] == 1
