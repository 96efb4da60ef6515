from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import func, select

from app.storage import schema
from app.web.dashboard import MONITORS_A_PAGE
from marginproof.stats.e_processes import e_process
from marginproof.stats.margin.case import Case, Parameters
from tests.samples import frame

SOUND = frame(300, confidence_z=2.6)


def create(site, **options):
    response = site.client.post("/api/v1/monitors", json={"simulations": 99} | options)
    assert response.status_code == 201, response.text
    return response.headers["location"]


def append(site, monitor, table, **fields):
    return site.client.post(f"{monitor}/rows", json={"rows": table.to_dict("records")} | fields)


def latest(site, monitor):
    site.work()
    status = site.client.get(f"{monitor}/status").json()
    assert (status["pending"], status["error"]) == (False, None)
    return status["latest"]


def test_appending_day_by_day_gives_the_backtest_of_the_whole(site):
    monitor = create(site, confidence=0.975)
    assert site.client.get(f"{monitor}/status").json()["latest"] is None
    append(site, monitor, SOUND[:298])
    first = latest(site, monitor)
    tag = {"If-None-Match": site.client.get(f"{monitor}/status").headers["etag"]}
    assert append(site, monitor, SOUND[290:298]).json() == {
        "added": 0,
        "unchanged": 8,
        "restated": 0,
        "revision": 1,
        "warnings": [],
    }
    assert site.client.get(f"{monitor}/status", headers=tag).status_code == 304
    for day in (299, 298):
        append(site, monitor, SOUND[day : day + 1])
    assert site.client.get(f"{monitor}/status", headers=tag).json()["pending"]

    evaluation = latest(site, monitor)
    whole = site.finished(SOUND.to_csv(index=False).encode(), confidence=0.975)
    assert site.client.get(f"/api/v1/runs/{evaluation['run_id']}").json()["result"] == whole["result"]
    case = Case(SOUND.pnl.to_numpy(), SOUND.margin.to_numpy(), Parameters(confidence=0.975))
    evidence = np.exp(e_process(case.hits, case.stress).log_evidence[-1])
    assert (evaluation["alarm"]["evidence"], evaluation["alarm"]["raised"]) == (pytest.approx(evidence), False)
    assert [each["revision"] for each in site.client.get(f"{monitor}/history").json()] == [3, 1]
    assert site.client.get(f"/api/v1/runs/{first['run_id']}").status_code == 404
    assert [run["id"] for run in site.client.get("/api/v1/runs").json()["runs"]] == [whole["id"]]


def test_a_correction_must_be_explicit_and_keeps_the_old_figure(site):
    monitor = create(site)
    append(site, monitor, SOUND[:100])
    before = latest(site, monitor)["exceedances"]
    corrected = SOUND[99:101].assign(pnl=-1e6)
    refused = append(site, monitor, corrected)
    assert (refused.status_code, refused.json()["column"]) == (409, "pnl")
    assert site.client.get(monitor).json()["rows"] == 100
    assert append(site, monitor, corrected, restate=True, reason="late trade").json()["restated"] == 1
    (change,) = site.client.get(f"{monitor}/restatements").json()
    assert (change["old"]["pnl"], change["new"]["pnl"], change["reason"]) == (SOUND.pnl[99], -1e6, "late trade")
    assert latest(site, monitor)["exceedances"] == before + 2
    assert "late trade" in site.client.get(monitor.removeprefix("/api/v1")).text


def test_concurrent_writers_and_workers_lose_and_repeat_nothing(site):
    monitor = create(site)

    def write(start):
        added = append(site, monitor, SOUND[start : start + 20]).json()["added"]
        site.work()
        return added

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(write, [*range(0, 120, 10)] * 2)) == 130
    assert latest(site, monitor)["observations"] == 130
    assert len(site.client.get(f"{monitor}/rows.csv").text.splitlines()) == 131


def test_the_alarm_names_the_account_and_the_worst_monitor_comes_first(site):
    calm, troubled = create(site, name="Calm"), create(site, name="Troubled")
    append(site, calm, SOUND)
    append(
        site, troubled, pd.concat([SOUND.assign(account="A"), frame(seed=1, confidence_z=1.3)[50:].assign(account="B")])
    )
    evaluation = latest(site, troubled)
    assert (evaluation["alarm"]["raised"], evaluation["alarm"]["leading_accounts"]) == (True, ["B"])
    assert evaluation["traffic_light"] == {"zone": "red", "accounts": {"green": 1, "red": 1}}
    assert [status["name"] for status in site.client.get("/api/v1/monitors").json()["monitors"]] == ["Troubled", "Calm"]
    page = site.client.get("/monitors").text
    assert page.index("Troubled") < page.index(evaluation["alarm"]["raised_on"]) < page.index("Calm")
    assert page.count("stays raised") == 1

    assert site.client.delete(f"/api/v1/runs/{evaluation['run_id']}").status_code == 409
    assert [site.client.delete(monitor).status_code for monitor in (calm, troubled)] == [204, 204]
    with site.database.read() as connection:
        for table in (schema.runs, schema.monitor_rows, schema.evaluations):
            assert connection.scalar(select(func.count()).select_from(table)) == 0


def test_pages_hold_each_monitor_once_and_the_worst_leads_whatever_its_name(site):
    names = [f"Desk {number:02}" for number in range(MONITORS_A_PAGE + 2)]
    *_, last = [create(site, name=name) for name in names]
    append(site, last, frame(seed=1, confidence_z=1.3))
    site.work()
    pages = [site.client.get("/api/v1/monitors", params={"limit": 20, "offset": at}).json() for at in (0, 20, 40)]
    assert [status["name"] for page in pages for status in page["monitors"]] == [names[-1], *names[:-1]]
    assert {page["total"] for page in pages} == {len(names)}

    first, second, beyond = (site.client.get(f"/monitors?offset={at}").text for at in (0, MONITORS_A_PAGE, 999))
    assert [name for name in names if name not in first] == [name for name in names if name in second] == names[-3:-1]
    assert f'rel="next" href="?offset={MONITORS_A_PAGE}"' in first
    assert 'rel="next"' not in second
    assert "The list ends before this page" in beyond


def test_one_days_negative_margin_is_not_taken_for_a_convention(site):
    monitor = create(site)
    append(site, monitor, SOUND[:50].assign(pnl=1.0))
    append(site, monitor, SOUND[50:51].assign(pnl=1.0, margin=-5))
    assert latest(site, monitor)["exceedances"] == 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (SOUND[5:6].assign(account="A"), "name no account"),
        (SOUND[5:7].assign(date="2024-01-02"), "more than once"),
        (SOUND[5:7].assign(pnl=["1", ""]), "blank"),
        (SOUND[5:7].drop(columns="date"), "recognised as Date"),
        (SOUND[5:7].rename(columns={"margin": "VaR_95"}), "at 95%"),
        (SOUND[5:7].assign(confidence=0.95), "at 95%"),
        (SOUND[5:7].assign(super_margin=1e6), "have no super_margin"),
        (SOUND[5:7].assign(pnl=1, loss=2), "separate columns"),
    ],
)
@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_bad_rows_are_refused_whole(site, table, words):
    monitor = create(site)
    append(site, monitor, SOUND[:5])
    assert words in append(site, monitor, table).json()["cause"]
    assert site.client.get(monitor).json()["rows"] == 5


def test_accounts_that_join_do_not_undo_an_alarm(site):
    monitor = create(site)
    append(site, monitor, frame(100, confidence_z=1.3).assign(account="A"))
    before = latest(site, monitor)["alarm"]
    append(site, monitor, pd.concat(SOUND[100:101].assign(account=f"N{number}") for number in range(30)))
    assert latest(site, monitor)["alarm"]["raised_on"] == before["raised_on"] is not None


def test_its_own_export_and_a_day_first_row_can_be_appended(site):
    monitor = create(site, loss_column="x")
    day = pd.DataFrame({"date": ["04/12/2023"], "x": [5], "return": [0.1], "margin": [2]})
    assert append(site, monitor, day).json()["option"] == "date_order"
    append(site, monitor, day, date_order="dmy")
    exported = site.client.get(f"{monitor}/rows.csv").content
    assert b"2023-12-04,,-5.0,2.0" in exported
    assert site.client.post(f"{create(site)}/rows", files={"file": exported}).json()["added"] == 1
