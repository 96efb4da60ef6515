"""Drills: break each part while work is in flight. Tests run them short, the benchmark long."""

import io
import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd
import redis as redis_client
from sqlalchemy import func, select

from app.core.settings import Settings
from app.storage.database import Database
from app.storage.schema import monitor_rows
from tests.samples import CLEAN, frame, house
from tests.servers import Process, Server, eventually, fill, small_disk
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

        ended = [eventually(lambda run_id=run_id: _if_ended(web.run(run_id)), 60 + 3 * runs) for run_id, _ in accepted]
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


def killed_append(folder, whom, accounts, **settings):
    """Kill while a large append is half written. What the monitor showed before, after that, and after a repeat."""
    rows = house(accounts, 500)
    first, corrected = rows[:3000], rows.assign(pnl=rows.pnl + 1).to_csv(index=False).encode()
    with Server(folder, workers=0, lease_seconds=2, **settings) as web, ThreadPoolExecutor(1) as sender:
        monitor = web.client.post("/api/v1/monitors", json={}).headers["location"]

        def append(content):
            return web.client.post(f"{monitor}/rows", files={"file": content}, data={"restate": True}, timeout=600)

        def shown():
            stored = pd.read_csv(io.BytesIO(web.client.get(f"{monitor}/rows.csv").content))
            restated = web.client.get(f"{monitor}/restatements").json()
            return web.client.get(monitor).json()["rows"], len(stored), round(stored.pnl.sum(), 2), bool(restated)

        def written():
            with database.read() as connection:
                return connection.scalar(select(func.count()).select_from(monitor_rows))

        append(first.to_csv(index=False).encode())
        with closing(Database(Settings(data_dir=Path(folder, "marginproof-data"), **settings))) as database:
            before, sent = shown(), sender.submit(append, corrected)
            eventually(lambda: written() > 8000)
            if whom == "the web process":
                web.process.kill()
                eventually(lambda: not web.family(), 15)
                web.start()
            else:
                max(web.family(), key=lambda process: process.create_time()).kill()
            answered = not sent.exception() and sent.result().is_success
            after, repeat = shown(), append(corrected).json()
            return {
                "killed in time": not answered,
                "nothing half stored": after == before,
                "the repeat is whole": (repeat["added"], repeat["restated"]) == (len(rows) - 3000, 3000),
                "the rows are right": shown() == (len(rows), len(rows), round((rows.pnl + 1).sum(), 2), True),
                "nothing is left over": written() == len(rows) + 3000,
            }


def full_disk(folder):
    """The embedded form, whose disk fills while runs wait."""
    bulky = frame(30_000).to_csv(index=False).encode()
    with small_disk(Path(folder, "marginproof-data"), 30_000_000) as disk, Server(folder, workers=0) as web:
        monitor = web.client.post("/api/v1/monitors", json={}).headers["location"]
        accepted = [web.submit(CLEAN, simulations=99) for _ in range(3)]
        unwanted = [web.submit(bulky, simulations=99) for _ in range(3)]
        filler = fill(disk)
        upload = partial(web.client.post, "/api/v1/analyses/backtest", files={"file": bulky}, data={"simulations": 99})
        while (refusal := upload()).is_success:  # The log may still have room of its own.
            unwanted.append(refusal.json()["id"])
        appended = web.client.post(f"{monitor}/rows", files={"file": house(400, 500).to_csv(index=False).encode()})
        seen = {
            "uploads are refused": (refusal.status_code, refusal.json()["code"]) == (503, "disk_full"),
            "the code is logged": '"database_code": "SQLITE_FULL"' in web.log.read_text(),
            "it is not ready": "full" in web.client.get("/readyz").json()["reasons"].get("database", ""),
            "nothing half stored": not appended.is_success and web.client.get(monitor).json()["rows"] == 0,
            "deleting works": all(web.client.delete(f"/api/v1/runs/{one}").status_code == 204 for one in unwanted),
        }
        filler.unlink()
        with Process(folder, "worker", workers=1):
            expected = result_of("backtest", CLEAN, simulations=99)
            seen["nothing lost"] = all(web.run(run_id)["result"] == expected for run_id in accepted)
            seen["it is ready again"] = eventually(lambda: web.client.get("/readyz").is_success)
        seen["appending works again"] = web.client.post(f"{monitor}/rows", files={"file": CLEAN}).json()["added"] == 300
    return seen
