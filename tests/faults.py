"""A drill on the deployed form: break each part while runs are in flight. Tests run it short, the benchmark long."""

import json
import signal
import time

import redis as redis_client

from tests.samples import frame
from tests.servers import Process, Server, eventually
from tests.support import result_of

OPTIONS = {"simulations": 9999}


def drill(folder, postgresql, redis, runs):
    """What was seen: every run must have ended once, with the result of an undisturbed run."""
    settings = {
        "database_url": postgresql.new_database(),
        "broker_url": redis.url,
        "lease_seconds": 4,
        "resend_seconds": 2,
    }
    files = [frame(1500, seed).to_csv(index=False).encode() for seed in range(4)]
    expected = [result_of("backtest", file, **OPTIONS) for file in files]
    with Server(folder, **settings) as web, Process(folder, "worker", workers=2, **settings) as worker:

        def submit(count):
            return [(web.submit(files[number % 4], **OPTIONS), number % 4) for number in range(count)]

        def wait_until_busy():
            eventually(lambda: web.client.get("/api/v1/runs", params={"status": "running"}).json().get("runs"))

        accepted = submit(runs)
        wait_until_busy()
        next(child for child in worker.family() if child.pid != worker.process.pid).kill()
        accepted += submit(4)
        wait_until_busy()
        worker.signal_all(signal.SIGKILL)
        worker.start()

        with redis_client.from_url(redis.url) as connection:
            connection.flushall()
        redis.close()
        started = time.monotonic()
        accepted += submit(1)
        accepted_in = time.monotonic() - started
        without_redis = web.client.get("/readyz").json()["checks"]
        redis.start()

        accepted += submit(4)
        wait_until_busy()
        postgresql.stop()
        without_database = web.client.get(f"/api/v1/runs/{accepted[0][0]}").status_code
        postgresql.start()
        accepted += submit(4)
        web.signal_all(signal.SIGKILL)
        web.start()

        ended = [eventually(lambda run_id=run_id: _if_ended(web.run(run_id)), 600) for run_id, _ in accepted]
        eventually(lambda: web.client.get("/readyz").is_success)
        events = [json.loads(line) for line in worker.log.read_text().splitlines() if line.startswith("{")]
    endings = [event["run_id"] for event in events if event["event"] == "run ended"]
    return {
        "accepted": len(accepted),
        "right": sum(run["result"] == expected[file] for run, (_, file) in zip(ended, accepted, strict=True)),
        "ended twice": len(endings) - len(set(endings)),
        "started again": sum(event["event"] == "run started" for event in events) - len(accepted),
        "seconds to accept without Redis": accepted_in,
        "readiness without Redis": without_redis,
        "status without PostgreSQL": without_database,
    }


def _if_ended(run):
    return run if run["status"] in ("succeeded", "failed") else None
