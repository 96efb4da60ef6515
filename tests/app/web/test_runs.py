import csv
import hashlib
import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest
from sqlalchemy import func, select

from app.storage import schema
from app.web.openapi import run_model
from tests.samples import CLEAN, frame
from tests.site import Site

ROUTE = "/api/v1/analyses/backtest"
sqlite_only = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


def test_a_run_from_acceptance_to_deletion(site):
    accepted = site.upload(confidence="97.5%")
    run, address = accepted.json(), accepted.headers["location"]
    assert (accepted.status_code, run["status"], run["result"]) == (202, "queued", None)
    assert list(run) == [
        "id",
        "kind",
        "status",
        "progress",
        "created_at",
        "options",
        "input",
        "warnings",
        "result",
        "error",
        "version",
    ]
    assert run["input"]["files"][0]["sha256"] == hashlib.sha256(CLEAN).hexdigest()
    unchanged = {"If-None-Match": accepted.headers["etag"]}
    assert site.client.get(address, params={"wait": 0.2}, headers=unchanged).status_code == 304
    assert site.client.get(f"{address}/tables").status_code == 409
    assert "<progress" in site.client.get(f"/runs/{run['id']}").text

    site.work()
    done = run_model("backtest").model_validate(site.client.get(address, headers=unchanged).json())
    assert (done.status, done.progress, done.options.confidence, done.options.seed) == ("succeeded", 1, 0.975, 0)
    assert done.created_at.isoformat().replace("+00:00", "Z") == run["created_at"]
    assert site.client.get(f"{address}/series").json() == ["0"]
    assert site.client.get(f"{address}/series/0").json()["pnl"] == frame().pnl.tolist()

    assert [site.client.delete(address).status_code for _ in range(2)] == [204, 404]
    with site.database.read() as connection:
        assert not any(connection.scalar(select(func.count()).select_from(t)) for t in (schema.uploads, schema.series))
    assert [entry["action"] for entry in site.client.get("/api/v1/audit").json()] == ["run.delete", "run.upload"]


def test_json_rows_give_the_same_result_as_a_file(site):
    address = site.client.post(ROUTE, json={"rows": frame().to_dict("records"), "simulations": 99}).headers["location"]
    assert site.finished()["result"] == site.client.get(address).json()["result"]


def test_an_idempotency_key_makes_one_run_even_in_a_race(site):
    key = {"Idempotency-Key": "once"}
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: site.upload(headers=key).json()["id"], range(6)))
    assert ids == {run["id"] for run in site.client.get("/api/v1/runs").json()["runs"]}
    assert len(ids) == 1
    assert site.upload(headers=key, seed=1).status_code == 422


def test_listing_pages_and_filters(site):
    failed = site.finished(b"nonsense")["id"]
    queued = [site.upload().json()["id"] for _ in range(4)]
    seen, parameters = [], {"limit": 2}
    for _ in range(3):
        page = site.client.get("/api/v1/runs", params=parameters).json()
        seen += [run["id"] for run in page["runs"]]
        parameters["cursor"] = page["next_cursor"]
    assert (seen, page["next_cursor"]) == ([*queued[::-1], failed], None)
    (only,) = site.client.get("/api/v1/runs", params={"status": "failed"}).json()["runs"]
    assert (only["id"], "result" in only) == (failed, False)


def test_a_bad_file_fails_its_run_with_a_problem_document(site):
    run = site.finished(b"date,pnl,margin\n2024-01-02,o\x07ps,2\n")
    assert (run["status"], run["error"]["row"], run["error"]["column"]) == ("failed", 2, "pnl")
    assert "is not a number" in site.client.get(f"/runs/{run['id']}").text


def test_nul_and_markup_in_users_text_stay_text(site):
    name = '=1+1<script>alert("x")</script>'
    rows = pd.concat(frame(seed=seed).assign(account=account) for seed, account in enumerate([name, "a\x00b"]))
    run = site.finished(rows.to_json(orient="records").encode(), name="<b>bold.json")
    base = f"/api/v1/runs/{run['id']}"
    for page in ("/", f"/runs/{run['id']}", f"/runs/{run['id']}?part=0"):
        text = site.client.get(page).text
        assert "<script>alert" not in text
        assert "<b>bold" not in text
    cell = openpyxl.load_workbook(io.BytesIO(site.client.get(f"{base}/tables.xlsx").content))["series"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert list(csv.reader(site.client.get(f"{base}/tables/series.csv").text.splitlines()))[1][0] == f"'{name}"
    for path in ("/api/v1/runs/%00", f"{base}/series/%00", f"{base}/tables/%00.csv", f"/runs/{run['id']}?part=2"):
        assert site.client.get(path).status_code == 404


@sqlite_only
@pytest.mark.parametrize(
    ("options", "option", "words"),
    [
        ({"confidnce": "0.99"}, "confidnce", "Did you mean confidence?"),
        ({"confidence": "1.5"}, "confidence", "greater than or equal to 0.5"),
        ({"confidence": "nan"}, "confidence", "finite"),
        ({"seed": ["1", "2"]}, "seed", "twice"),
        ({"encoding": "rot13"}, "encoding", "text encoding"),
        ({"confidence": "0.999", "super_confidence": "0.99"}, "super_confidence", "not above"),
        ({"start": "2024-02-01", "end": "2024-01-01"}, "start", "after end"),
    ],
)
def test_a_bad_option_is_refused_at_once(site, options, option, words):
    response = site.upload(**options)
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert (response.json()["option"], words in response.json()["detail"]) == (option, True)


@sqlite_only
@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({}, 422),
        ({"json": []}, 422),
        ({"json": {"rows": 3}}, 422),
        ({"content": b"{", "headers": {"content-type": "application/json"}}, 422),
        ({"content": CLEAN, "headers": {"content-type": "text/csv"}}, 415),
        ({"content": b"--x\r\nbroken", "headers": {"content-type": "multipart/form-data; boundary=y"}}, 400),
        ({"files": {"upload": CLEAN}}, 422),
        ({"files": {"file": CLEAN}, "params": {"confidence": 0.95}}, 422),
        ({"files": {"file": CLEAN}, "headers": {"Origin": "http://other.test"}}, 403),
        ({"files": {"file": CLEAN}, "headers": {"Sec-Fetch-Site": "same-site"}}, 403),
        ({"files": {"file": CLEAN}, "headers": {"Host": "other.test"}}, 400),
    ],
)
def test_a_bad_request_gets_a_problem_document(site, request_, status):
    response = site.client.post(ROUTE, **request_)
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert "script-src 'self'" in response.headers["content-security-policy"]


@sqlite_only
def test_limits_on_size_work_queue_and_rate(settings):
    small = Site(settings, max_upload_bytes=1000)
    assert small.upload().status_code == 413
    chunks = (b" " * 50_000 for _ in range(4))
    assert small.client.post(ROUTE, content=chunks, headers={"content-type": "application/json"}).status_code == 413

    frugal = Site(settings, max_work=20_000)
    assert "units of work" in frugal.upload().json()["cause"]
    assert "units of work" in frugal.finished(frame().to_parquet())["error"]["cause"]

    queue = Site(settings, max_queued_runs=2)
    assert [queue.upload().status_code for _ in range(3)] == [202, 202, 429]
    slow = Site(settings, request_rate="2/hour")
    responses = [slow.client.get("/api/v1/runs") for _ in range(3)]
    assert [response.status_code for response in responses] == [200, 200, 429]
    assert responses[-1].headers["retry-after"]


@sqlite_only
def test_metrics_count_the_queue_and_the_failures(site):
    site.finished(b"nonsense")
    site.upload()
    metrics = site.client.get("/metrics").text
    for line in (
        "marginproof_queue_depth 1.0",
        "marginproof_runs_failed 1.0",
        'marginproof_run_seconds{quantile="0.5"}',
    ):
        assert line in metrics
