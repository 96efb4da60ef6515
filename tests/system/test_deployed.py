"""PostgreSQL, Redis and a real Celery worker."""

import json
import re
import signal
import subprocess
import sys

import pytest
import yaml

from app.kinds.kind import as_csv
from tests import faults
from tests.reference.peers import CASES, assert_matches, load_case
from tests.samples import CLEAN, frame
from tests.servers import COMMAND, Process, Server, clean_environment, eventually, free_port
from tests.support import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
SLOW = frame(20_000, confidence_z=1).to_csv(index=False).encode()


@pytest.fixture
def deployed(postgresql, redis):
    return {"database_url": postgresql.new_database(), "broker_url": redis.url}


def test_the_compose_file_is_valid_and_has_no_default_secret():
    check = [COMMAND.with_name("check-jsonschema"), "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    subprocess.run(check, cwd=ROOT, check=True)
    assert set(re.findall(r"\$\{\w*PASSWORD(..)", (ROOT / "docker-compose.yml").read_text())) == {":?"}
    assert all({"healthcheck", "mem_limit"} <= set(service) for service in COMPOSE.values())
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert json.loads(re.search(r"^CMD (.*)", dockerfile, re.M)[1]) == COMPOSE["web"]["command"]
    assert re.search(r"^USER [1-9]", dockerfile, re.M)


def test_the_reference_series_through_the_commands_that_compose_names(tmp_path, deployed):
    cases = [load_case(name) for name in CASES]
    port, settings = str(free_port()), deployed | {"access": "keys"}
    assert {f"MARGINPROOF_{name.upper()}" for name in settings} == set(COMPOSE["web"]["environment"])

    def words(command):
        return [word.replace("8000", port) for word in command]

    def healthy(service):
        check = words(COMPOSE[service]["healthcheck"]["test"][2:])
        done = subprocess.run(
            [sys.executable, *check], cwd=tmp_path, env=clean_environment(**settings), capture_output=True
        )
        return done.returncode == 0

    with Server(tmp_path, *words(COMPOSE["web"]["command"][1:]), **settings) as web:
        key = web.administer("keys", "create", "--workspace", "team")
        web.client.headers["Authorization"] = f"Bearer {key}"
        run_ids = [web.submit(as_csv(table), confidence=case["confidence"]) for case, table in cases]
        assert healthy("web")
        assert not healthy("worker")
        with Process(tmp_path, *COMPOSE["worker"]["command"][1:], **settings) as worker:
            for (case, _), run_id in zip(cases, run_ids, strict=True):
                assert_matches(case, web.run(run_id)["result"]["series"][0])
            assert healthy("worker")
            link = web.client.post(f"/api/v1/runs/{run_ids[0]}/shares").json()["url"]
            assert web.client.get(link).is_success

    log = web.log.read_text() + worker.log.read_text()
    assert not [secret for secret in (key[-40:], link[-40:], "16430.48") if secret in log]
    events = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    ours = [event for event in events if event.get("run_id") == run_ids[0]]
    assert {"run accepted", "run started", "run ended", "request"} == {event["event"] for event in ours}
    assert ours[0]["request_id"]


def test_a_worker_that_starts_before_its_database_waits_for_it(tmp_path, postgresql):
    url = postgresql.new_database()
    postgresql.stop()
    with Process(tmp_path, "worker", workers=1, database_url=url) as worker:
        try:
            eventually(lambda: "cannot be reached" in worker.log.read_text())
        finally:
            postgresql.start()
        eventually(lambda: len(worker.family()) > 1)


def test_every_accepted_run_survives_the_fault_drill(tmp_path, postgresql, redis):
    seen = faults.drill(tmp_path, postgresql, redis, runs=12)
    assert (seen["right"], seen["ended twice"]) == (seen["accepted"], 0)
    assert seen["readiness without Redis"] == {"database": True, "broker": False, "worker": False}
    assert seen["status without PostgreSQL"] == 503


def test_an_upload_is_accepted_while_redis_hangs(tmp_path, deployed, redis):
    with Server(tmp_path, resend_seconds=1, **deployed) as web:
        redis.process.send_signal(signal.SIGSTOP)
        run_id = web.submit(CLEAN, simulations=99)
        assert web.client.get("/readyz").status_code == 503
        redis.process.send_signal(signal.SIGCONT)
        with Process(tmp_path, "worker", **deployed):
            assert web.run(run_id)["status"] == "succeeded"


def test_a_job_that_keeps_killing_its_worker_fails_and_blocks_no_other(tmp_path, deployed):
    settings = deployed | {"lease_seconds": 2, "resend_seconds": 1, "workers": 1}
    with Server(tmp_path, **settings) as web, Process(tmp_path, "worker", **settings) as worker:
        deadly, innocent = web.submit(SLOW), web.submit(CLEAN, simulations=99)
        for attempt in (1, 2, 3):
            eventually(lambda n=attempt: worker.log.read_text().count(f'"run started", "run_id": "{deadly}"') == n)
            for child in worker.family():
                if child.pid != worker.process.pid:
                    child.kill()
        assert "3 times" in web.run(deadly)["error"]["cause"]
        assert web.run(innocent)["status"] == "succeeded"
