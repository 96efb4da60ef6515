import hashlib
from contextlib import closing

from sqlalchemy import select

from app.storage import schema
from app.storage.documents import today
from tests.samples import CLEAN
from tests.site import Site

AMBIGUOUS = b"date,pnl,margin\n01/02/2024,-5,3\n01/03/2024,1,3\n"


def start(site, content=CLEAN, file="pnl.csv", **fields):
    return site.client.post(
        "/api/v1/analyses/backtest", files={"file": (file, content)}, data={"tests": "verdict"} | fields
    ).json()["id"]


def test_runs_are_found_by_name_tag_file_hash_and_date(site):
    named = start(site, name="Über 100% Rates", tags="q4, Month_end")
    other = start(site, AMBIGUOUS, "desk.csv", tags="q44")

    def found(**query):
        return [run["id"] for run in site.client.get("/api/v1/runs", params=query).json()["runs"]]

    assert found(q="rates über") == found(tag="Q4") == found(q="%") == found(q="_") == [named]
    assert found(q="DESK") == found(q=hashlib.sha256(AMBIGUOUS).hexdigest()[:12]) == [other]
    assert (found(since=today(), until=today()), found(until="2020-01-01")) == ([other, named], [])
    assert [run["queue_position"] for run in site.client.get("/api/v1/runs").json()["runs"]] == [2, 1]
    site.work()
    summary = site.client.get(f"/api/v1/runs/{named}", params={"view": "summary"}).json()
    assert (summary["tags"], summary["started_by"], summary["finished_at"][:10]) == (
        ["q4", "Month_end"],
        "local",
        today(),
    )
    page = site.client.get("/runs?q=rates&kind=&outcome=&since=").text
    assert (named in page, other in page) == (True, False)


def test_a_failed_run_is_mended_without_another_upload(site):
    failed = start(site, AMBIGUOUS, 'a"ü.csv', name="Desk", preset="bilateral")
    site.work()
    file = site.client.get(f"/api/v1/runs/{failed}/files/0")
    assert (file.content, file.headers["content-type"]) == (AMBIGUOUS, "application/octet-stream")
    assert site.client.get(f"/api/v1/runs/{failed}/files/1").status_code == 404
    assert 'name="date_order" value="dmy"' in site.client.get(f"/runs/{failed}").text
    again = site.client.post(f"/api/v1/runs/{failed}/rerun", json={"date_order": "dmy", "preset": "emir-otc"})
    site.work()
    run = site.client.get(again.headers["location"]).json()
    assert (run["status"], run["name"], run["options"]["horizon"], run["options"]["tests"]) == (
        "succeeded",
        "Desk",
        5,
        "verdict",
    )
    assert site.client.post(f"/api/v1/runs/{failed}/rerun", json={"sead": 1}).status_code == 422


def test_a_key_has_a_label_and_a_last_use_and_a_feeds_key_cannot_restate(settings):
    with closing(Site(settings, access="keys")) as site:
        key_id, key = site.new_key("team", label="Risk")
        site.client, feed = site.client_with(key), site.client_with(site.new_key("team", append_only=True)[1])
        start(site)
        assert site.client.get("/api/v1/runs").json()["runs"][0]["started_by"] == f"Risk ({key_id})"
        with site.database.read() as connection:
            used = dict(connection.execute(select(schema.api_keys.c.label, schema.api_keys.c.last_used_at)).all())
        assert (bool(used["Risk"]), used[None]) == (True, None)
        rows = site.client.post("/api/v1/monitors", json={}).headers["location"] + "/rows"
        assert [feed.post(rows, files={"file": CLEAN}, data={"restate": it}).status_code for it in (False, True)] == [
            200,
            403,
        ]
