"""The other things that operators put between the parts: TLS, a pooler, RabbitMQ, and mistakes."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import redis as redis_client

from app.core.settings import Settings
from app.runs.broker import QUEUE, Broker
from app.storage.database import Database
from tests import servers
from tests.samples import CLEAN, frame
from tests.servers import Process, Server, eventually
from tests.support import unavailable


def test_a_backlog_sends_few_messages_and_a_worker_on_another_database_does_not_count(tmp_path, postgresql, redis):
    settings = {"database_url": postgresql.new_database(), "broker_url": redis.url, "resend_seconds": 0.2, "workers": 1}
    with Server(tmp_path, **settings) as web, redis_client.from_url(redis.url) as broker:
        run_ids = [web.submit(CLEAN, simulations=99) for _ in range(5)]
        time.sleep(3)
        assert broker.llen(QUEUE) == 1
        with Process(tmp_path, "worker", **settings | {"database_url": postgresql.new_database()}):
            eventually(lambda: "not on this database" in web.client.get("/readyz").json()["reasons"]["worker"])
        with Process(tmp_path, "worker", **settings):
            assert {web.run(run_id)["status"] for run_id in run_ids} == {"succeeded"}
            eventually(lambda: web.client.get("/readyz").is_success)


@pytest.mark.parametrize(("name", "trusted", "reached"), [("1", False, False), ("2", True, False), ("1", True, True)])
def test_redis_over_tls_must_show_a_trusted_certificate_for_its_name(tmp_path, redis, name, trusted, reached):
    certificate = tmp_path / "certificate.pem"
    make = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=test",
        "-keyout",
        "-",
        "-out",
        "-",
    ]
    made = subprocess.run([*make, "-addext", f"subjectAltName=IP:127.0.0.{name}"], capture_output=True, check=True)
    certificate.write_bytes(made.stdout)
    with closing(servers.Redis(certificate)) as secure:
        settings = Settings(data_dir=tmp_path, broker_url=secure.url + f"?ssl_ca_certs={certificate}" * trusted)
        assert Broker(settings, Database(settings)).is_reachable() == reached


def test_uploads_work_behind_pgbouncer(tmp_path, postgresql):
    if not servers.system_program("pgbouncer"):
        unavailable("PgBouncer is not installed")
    with closing(servers.PgBouncer(postgresql)) as pooler, Server(tmp_path, database_url=pooler.url) as web:
        with ThreadPoolExecutor(8) as pool:
            run_ids = list(pool.map(lambda _: web.submit(CLEAN, simulations=99), range(40)))
        assert {web.run(run_id)["status"] for run_id in run_ids} == {"succeeded"}
        assert '"level": "error"' not in web.log.read_text()


def test_on_rabbitmq_it_is_ready_and_a_job_outlasts_the_consumer_timeout(tmp_path, postgresql):
    if not servers.RabbitMQ.PROGRAM.exists():
        unavailable("RabbitMQ is not installed")
    with closing(servers.RabbitMQ(tmp_path)) as rabbit:
        settings = {"database_url": postgresql.new_database(), "broker_url": rabbit.url, "resend_seconds": 600}
        with Server(tmp_path, **settings) as web, Process(tmp_path, "worker", workers=1, **settings) as worker:
            eventually(lambda: web.client.get("/readyz").is_success)
            started, slow = time.monotonic(), frame(20_000, confidence_z=1.5).to_csv(index=False).encode()
            run_ids = [web.submit(slow), web.submit(CLEAN, simulations=99)]
            assert [web.run(run_id)["status"] for run_id in run_ids] == ["succeeded"] * 2
            assert time.monotonic() - started > 2
            assert (worker.process.poll(), web.client.get("/readyz").status_code) == (None, 200)
    assert '"level": "error"' not in worker.log.read_text()
