import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy.exc import OperationalError

from app.core import logs
from app.kinds import KINDS
from app.storage import leases
from tests.samples import CLEAN
from tests.servers import eventually
from tests.support import run_kind
from worker.heartbeat import LeaseLostError


def claim(site, run_id, seconds):
    with site.database.write() as connection:
        return leases.claim(connection, run_id, seconds)


def analyse_with(monkeypatch, analyse):
    monkeypatch.setitem(KINDS, "backtest", replace(KINDS["backtest"], analyse=analyse))


def run_of(site, run_id):
    return site.client.get(f"/api/v1/runs/{run_id}").json()


def test_only_one_of_many_claims_succeeds(site):
    run_id = site.upload().json()["id"]
    with ThreadPoolExecutor(8) as pool:
        assert sum(map(bool, pool.map(lambda _: claim(site, run_id, 60), range(8)))) == 1


def test_a_lapsed_lease_can_store_nothing(site):
    run_id = site.upload().json()["id"]
    stale = claim(site, run_id, -1)
    with site.database.write() as connection:
        assert [leases.sweep(connection) for _ in range(2)] == [1, 0]
    site.work()
    done = run_of(site, run_id)
    with site.database.write() as connection:
        assert not leases.renew(connection, stale, 60, 0.5)
        assert not leases.finish(connection, stale, run_kind("backtest", CLEAN, simulations=99, seed=5), {})
    assert (done["status"], run_of(site, run_id)) == ("succeeded", done)


def test_three_lost_attempts_fail_a_run_but_an_orderly_stop_is_not_one(site):
    run_id, statuses = site.upload().json()["id"], []
    lease = claim(site, run_id, 60)
    with site.database.write() as connection:
        leases.release(connection, lease)
    for _ in range(3):
        claim(site, run_id, -1)
        site.service.sweep()
        statuses.append(run_of(site, run_id)["status"])
    assert statuses == ["queued", "queued", "failed"]


@pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
def test_a_lease_that_lapsed_in_an_outage_can_still_be_renewed(site, postgresql):
    lease = claim(site, site.upload().json()["id"], -1)
    postgresql.stop()
    try:
        with pytest.raises(OperationalError):
            site.service.sweep()
    finally:
        postgresql.start()
    site.service.sweep()
    with site.database.write() as connection:
        assert leases.renew(connection, lease, 60, 0.5)


def test_progress_is_shown_and_deleting_a_run_stops_its_work(site, monkeypatch):
    run_id, finished = site.upload().json()["id"], []

    def endless(data, options, progress):
        progress(0.5)
        eventually(lambda: run_of(site, run_id)["progress"] > 0.5, 10)
        site.client.delete(f"/api/v1/runs/{run_id}")
        with pytest.raises(LeaseLostError):
            eventually(lambda: progress(0.6), 10)
        finished.append("stopped")
        progress(0.7)

    analyse_with(monkeypatch, endless)
    site.work()
    assert finished == ["stopped"]


def test_a_crash_fails_the_run_and_is_logged_without_its_data(site, monkeypatch, caplog):
    analyse_with(monkeypatch, lambda data, *_: float(f"pnl {data[0].pnl[0]}"))
    caplog.handler.setFormatter(logs.JsonFormatter())
    with caplog.at_level(logging.INFO, "marginproof"):
        run = site.finished()
    assert (run["status"], run["error"]["status"]) == ("failed", 500)
    assert ("ValueError" in caplog.text, run["id"] in caplog.text, "pnl " in caplog.text) == (True, True, False)
