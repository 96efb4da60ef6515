from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from app.core.limits import LONG_WORK
from app.storage import leases, runs, turns
from tests.samples import CLEAN
from tests.site import Site
from worker import execution


def queue(site, owner, count=1, work=0):
    with site.database.write() as connection:
        return [runs.create(connection, owner, "backtest", {}, [], owner=owner, work=work) for _ in range(count)]


def take(site):
    with site.database.write() as connection:
        run_id = turns.next_queued(connection)
        return run_id and leases.claim(connection, run_id, 60)


def hire(site, count):
    with site.database.write() as connection:
        for number in range(count):
            turns.report_alive(connection, str(number))


def from_address(site, address):
    return TestClient(site.application, "http://127.0.0.1", client=(address, 1))


def test_workspaces_take_turns_and_each_keeps_its_order(site):
    busy, other, third = queue(site, "busy", 200), queue(site, "other", 2), queue(site, "third")
    order = []
    for _ in range(6):
        order.append((lease := take(site)).run_id)
        with site.database.write() as connection:
            leases.fail(connection, lease, execution.OUR_FAULT.problem)
    assert order == [busy[0], other[0], third[0], busy[1], other[1], busy[2]]


@pytest.mark.parametrize(("workers", "at_once"), [(1, 1), (2, 1), (4, 3)])
def test_long_runs_leave_a_worker_free(site, workers, at_once):
    hire(site, workers)
    queue(site, "one", 3, 2 * LONG_WORK)
    queue(site, "two", 3, 2 * LONG_WORK)
    assert sum(bool(take(site)) for _ in range(6)) == at_once
    assert queue(site, "one") == [take(site).run_id]


def test_a_run_that_turns_out_to_be_long_is_put_off_without_losing_an_attempt(site, monkeypatch):
    hire(site, 2)
    queue(site, "other", 1, 2 * LONG_WORK)
    under_way, address = take(site), site.upload().headers["location"]
    monkeypatch.setattr("app.runs.analysis.work_of", lambda *_: 2 * LONG_WORK)
    site.work()
    assert site.client.get(address).json()["status"] == "queued"
    with site.database.write() as connection:
        leases.fail(connection, under_way, execution.OUR_FAULT.problem)
    site.work()
    assert site.client.get(address).json()["status"] == "succeeded"


def test_on_a_public_site_each_address_has_its_own_queue(settings):
    with closing(Site(settings, access="public", max_queued_runs=1)) as site:
        addresses = ("192.0.2.1", "::ffff:192.0.2.1", "2001:db8::1", "2001:db8::2", "2001:db8:0:1::1")
        answers = [site.upload(client=from_address(site, address)) for address in addresses]
        assert [answer.status_code for answer in answers] == [202, 429, 202, 429, 202]
        assert answers[1].json()["code"] == "queue_full"
        others = [site.upload(client=from_address(site, f"192.0.2.{last}")).status_code for last in range(2, 10)]
        assert others == [202] * 7 + [429]


def test_a_quota_counts_runs_and_rows_and_deleting_frees_it(settings):
    with closing(Site(settings, access="keys", max_stored_bytes=int(2.5 * len(CLEAN)))) as site:
        ours, theirs = (site.client_with(site.new_key(name)[1]) for name in ("ours", "theirs"))
        first, _, third = (site.upload(client=ours) for _ in range(3))
        assert (third.status_code, third.json()["code"]) == (413, "quota_exceeded")
        assert site.upload(client=theirs).status_code == 202
        ours.delete(first.headers["location"])
        monitor = ours.post("/api/v1/monitors", json={}).headers["location"]
        assert ours.post(f"{monitor}/rows", files={"file": CLEAN}).json()["code"] == "quota_exceeded"
        assert (ours.get(monitor).json()["rows"], site.upload(client=ours).status_code) == (0, 202)
