import re
from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import select, update

from app.core.settings import Settings
from app.kinds import KINDS
from app.storage import credentials, schema
from app.storage.documents import now
from app.web.application import ROUTERS
from tests.samples import CLEAN
from tests.site import Site

OPEN = {
    *("GET /shared/{token}/tables.xlsx", "GET /manual", "GET /manual/{name:path}"),
    *("GET /healthz", "GET /readyz", "GET /metrics", "GET /docs", "GET /templates/{kind}.csv", "GET /sign-in"),
    *("GET /shared/{token}", "GET /shared/{token}/report.html", "GET /shared/{token}/report.json", "POST /sign-in"),
}
OF_THE_WORKSPACE = {
    *("GET /runs", "GET /api/v1/events", "POST /monitors/example"),
    *("GET /", "GET /api/v1/runs", "GET /api/v1/audit", "GET /api/v1/monitors", "GET /monitors", "POST /sign-out"),
    *("POST /api/v1/monitors", "POST /monitors", "POST /start/{kind}", "POST /examples/{kind}/{example}"),
    *(f"POST /api/v1/{route}/{kind}" for route in ("analyses", "previews") for kind in (*KINDS, "{kind}")),
}
ACTS = ("withdrawals", "retry", "alarm/acknowledge", "alarm/restart")
OF_ONE_OBJECT = {
    *(f"GET /api/v1/runs/{{run_id}}{rest}" for rest in ("", "/series", "/series/{name}", "/shares")),
    *(f"GET /api/v1/runs/{{run_id}}/accounts{rest}" for rest in ("", "/{position}")),
    *(f"POST {api}/monitors/{{monitor_id}}/{act}" for api in ("", "/api/v1") for act in ACTS),
    *(
        f"GET {api}/monitors/{{monitor_id}}/exceptions{rest}"
        for api in ("", "/api/v1")
        for rest in ("", "/{exception_id}")
    ),
    *(f"POST {api}/runs/{{run_id}}/{act}" for api in ("", "/api/v1") for act in ("rerun", "monitor")),
    *("GET /runs/{run_id}/rerun", "GET /api/v1/runs/{run_id}/files/{position}", "PATCH /api/v1/monitors/{monitor_id}"),
    *("GET /api/v1/monitors/{monitor_id}/exceptions.csv", "POST /monitors/{monitor_id}/settings"),
    "PATCH /api/v1/monitors/{monitor_id}/exceptions/{exception_id}",
    "POST /monitors/{monitor_id}/exceptions/{exception_id}",
    *(f"GET /api/v1/runs/{{run_id}}/tables{rest}" for rest in ("", ".xlsx", "/{table}.csv")),
    *(f"GET /runs/{{run_id}}{rest}" for rest in ("", "/report.html", "/report.json", "/shares")),
    *(f"POST /runs/{{run_id}}{rest}" for rest in ("/delete", "/shares", "/shares/{share_id}/revoke")),
    *(
        "DELETE /api/v1/runs/{run_id}",
        "POST /api/v1/runs/{run_id}/shares",
        "DELETE /api/v1/runs/{run_id}/shares/{share_id}",
    ),
    *(
        f"GET /api/v1/monitors/{{monitor_id}}{rest}"
        for rest in ("", "/status", "/history", "/restatements", "/rows.csv")
    ),
    *("DELETE /api/v1/monitors/{monitor_id}", "POST /api/v1/monitors/{monitor_id}/rows", "GET /monitors/{monitor_id}"),
    *("POST /monitors/{monitor_id}/rows", "POST /monitors/{monitor_id}/delete"),
}


@pytest.fixture
def team(settings):
    with closing(Site(settings, access="keys")) as site:
        site.key_id, site.key = site.new_key("ours")
        site.client = site.client_with(site.key)
        site.run_id = site.finished(name="our-secret.csv")["id"]
        site.share = site.client.post(f"/api/v1/runs/{site.run_id}/shares").json()
        yield site


def test_every_route_is_listed_above():
    routes = {f"{method} {route.path}" for router in ROUTERS for route in router.routes for method in route.methods}
    assert routes == OPEN | OF_THE_WORKSPACE | OF_ONE_OBJECT


def test_every_route_as_every_caller(team):
    monitor_id = team.client.post("/api/v1/monitors", json={"name": "our-secret"}).json()["id"]
    team.client.post(f"/api/v1/monitors/{monitor_id}/rows", files={"file": CLEAN})
    team.work()
    entry = team.client.get(f"/api/v1/monitors/{monitor_id}/exceptions").json()["exceptions"][0]
    names = {
        "exception_id": entry["id"],
        "run_id": team.run_id,
        "monitor_id": monitor_id,
        "share_id": team.share["id"],
        "kind": "backtest",
    }
    names |= {
        "name": "0",
        "position": 0,
        "table": "tests",
        "example": "sound",
        "token": team.share["url"].rsplit("/", 1)[1],
    }
    revoked_id, revoked = team.new_key("ours")
    with team.database.write() as connection:
        credentials.revoke_key(connection, revoked_id)
    reader, stranger = team.new_key("ours", read_only=True)[1], team.new_key("theirs")[1]

    feed = team.new_key("ours", append_only=True)[1]
    expired = team.new_key("ours", expires_at=now() - timedelta(seconds=1))[1]

    def call(key, route):
        method, path = route.replace("{name:path}", "glossary").format(**names).split()
        body = {"files": {"file": ("pnl.csv", CLEAN)}} if path.endswith("/rows") else {}
        return team.client_with(key).request(method, path, **body)

    assert call(None, "GET /shared/{token}/tables.xlsx").status_code == 404  # Only a member's link has them.
    for route in OPEN - {"POST /sign-in", "GET /shared/{token}/tables.xlsx"}:
        assert call(None, route).status_code == 200, route
    for route in OF_THE_WORKSPACE | OF_ONE_OBJECT:
        assert [call(key, route).status_code for key in (None, revoked, expired, "mp_wrong")] == [401] * 4, route
        assert call(feed, route).status_code == (200 if route == "POST /api/v1/monitors/{monitor_id}/rows" else 403), (
            route
        )
        expected = 200 if route.startswith("GET") else 303 if route == "POST /sign-out" else 403
        assert call(reader, route).status_code == expected, route
    for route in OF_ONE_OBJECT:
        assert call(stranger, route).status_code == 404, route
    for route in (route for route in OF_THE_WORKSPACE if route.startswith("GET")):
        assert not re.search(f"our-secret|{team.run_id}|{monitor_id}", call(stranger, route).text), route
    assert team.client.get(f"/api/v1/runs/{team.run_id}/shares").json()[0]["id"] == team.share["id"]


def test_a_session_needs_its_csrf_token_and_ends_with_its_key(team):
    browser, html = team.client_with(), {"Accept": "text/html"}
    assert browser.get("/monitors", headers=html).headers["location"] == "/sign-in?next=%2Fmonitors"
    assert browser.post("/sign-in", data={"key": "mp_wrong"}).status_code == 401
    signed_in = browser.post("/sign-in", data={"key": team.key, "next": "//other.test"})
    assert (signed_in.headers["location"], "HttpOnly" in signed_in.headers["set-cookie"]) == ("/", True)
    token = re.search(r'name="csrf_token" value="(\w+)"', browser.get("/").text)[1]
    assert [team.upload(client=browser, **sent).status_code for sent in ({}, {"csrf_token": "x"})] == [403, 403]
    assert team.upload(client=browser, csrf_token=token).status_code == 202
    with team.database.write() as connection:
        credentials.revoke_key(connection, team.key_id)
    assert browser.get("/").status_code == 401


def test_a_link_opens_one_report_until_it_expires_or_is_revoked(team):
    anyone, shares = team.client_with(), f"/api/v1/runs/{team.run_id}/shares"
    page = anyone.get(team.share["url"]).text
    assert ("our-secret.csv" in page, "Delete" in page) == (True, False)
    second = team.client.post(shares, json={"days": 1}).json()
    assert team.client.delete(f"{shares}/{second['id']}").status_code == 204
    assert [anyone.get(share["url"]).status_code for share in (team.share, second)] == [200, 404]
    with team.database.write() as connection:
        connection.execute(update(schema.shares).values(expires_at=now() - timedelta(seconds=1)))
    assert anyone.get(team.share["url"]).status_code == 404
    trail = [(entry["action"], entry["actor"]) for entry in team.client.get("/api/v1/audit").json()]
    assert trail == [(action, team.key_id) for action in ("share.revoke", "share.create", "share.create", "run.upload")]


def test_no_secret_is_stored(team):
    with team.database.read() as connection:
        stored = str([connection.execute(select(table)).all() for table in schema.metadata.sorted_tables])
    assert team.key.rsplit("_", 1)[1] not in stored
    assert team.share["url"].rsplit("/", 1)[1] not in stored


def test_local_runs_pass_to_the_workspace_named_local_and_never_to_the_public(site):
    address = f"/api/v1/runs/{site.finished()['id']}"
    with closing(Site(site.settings, access="keys")) as team, closing(Site(site.settings, access="public")) as public:
        assert team.client_with(team.new_key("local")[1]).get(address).status_code == 200
        assert public.client.get(address).status_code == 404


def test_a_public_site_lists_nothing_and_expires_only_its_own_data(site):
    kept = site.finished()["id"]
    assert Settings(access="public").retention_days == 7
    with closing(Site(site.settings, access="public", retention_days=7)) as public:
        run_id = public.finished(name="their-secret.csv")["id"]
        monitor = public.client.post("/api/v1/monitors", json={"name": "their-secret"}).headers["location"]
        assert [public.client.get(f"/api/v1/{what}").status_code for what in ("runs", "monitors", "audit")] == [404] * 3
        assert "their-secret" not in public.client.get("/").text + public.client.get("/monitors").text
        public.service.sweep()
        assert [public.client.get(path).status_code for path in (f"/runs/{run_id}", monitor)] == [200, 200]
        with public.database.write() as connection:
            connection.execute(update(schema.runs).values(finished_at=now() - timedelta(days=8)))
            connection.execute(update(schema.monitors).values(updated_at=now() - timedelta(days=8)))
        public.service.sweep()
        assert [public.client.get(path).status_code for path in (f"/runs/{run_id}", monitor)] == [404, 404]
        with public.database.read() as connection:
            assert run_id not in str(connection.execute(select(schema.audit)).all())
    assert site.client.get(f"/runs/{kept}").status_code == 200
