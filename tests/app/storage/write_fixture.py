"""Write a folder of `stored/` for the present format version, with something in every table."""

import gzip
import json
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import text, update

from app.core.settings import Settings
from app.kinds import KINDS
from app.notify.sending import new_secret
from app.storage import deliveries, schema
from tests.samples import frame
from tests.servers import PostgreSQL
from tests.site import Site


def examples(every_kind):
    """Results are the same JSON in both databases, so one of them is enough for the bulky kinds."""
    yield from ("/examples/backtest/house", "/examples/backtest/rivals", "/examples/backtest/fund")
    for kind in KINDS.values() if every_kind else ():
        smallest = min(kind.examples, key=lambda example: sum(len(file.content) for file in example.uploads()))
        yield f"/examples/{kind.name}/{smallest.name}"


def fill(site):
    key = site.new_key("team", label="Risk")[1]
    with site.database.write() as connection:
        deliveries.add_destination(
            connection, "team", "http://127.0.0.1:9/", new_secret("http://127.0.0.1"), None, False
        )
    site.client = client = site.client_with(key)
    run_ids = [site.finished(b"pnl,margin\nx,1\n")["id"]]
    for path in examples(every_kind=not site.settings.database_url):
        run_ids.append(client.post(path).headers["location"].rsplit("/", 1)[1])
    monitor = client.post("/api/v1/monitors", json={"name": "Désk", "simulations": 99}).headers["location"]
    client.post(f"{monitor}/rows", json={"rows": frame(60).to_dict("records")})
    site.work()
    client.post(f"{monitor}/rows", json={"rows": frame(1, seed=1).to_dict("records"), "restate": True})
    site.work()
    client.post(f"{monitor}/rows", json={"rows": frame(61)[60:].assign(pnl=-1e4).to_dict("records")})
    site.work()
    entry = client.get(f"{monitor}/exceptions").json()["exceptions"][0]["id"]
    client.patch(f"{monitor}/exceptions/{entry}", json={"cause": "Market move", "status": "closed"})
    link = client.post(f"/api/v1/runs/{run_ids[1]}/shares").json()["url"]
    site.client_with().post("/sign-in", data={"key": key})
    with site.database.write() as connection:
        connection.execute(update(schema.shares).values(expires_at=datetime(2999, 1, 1, tzinfo=UTC)))
    queued = site.upload().headers["location"]

    runs = [f"/api/v1/runs/{run_id}" for run_id in run_ids]
    paths = [
        "/api/v1/runs",
        "/api/v1/audit",
        *runs,
        f"{runs[1]}/series/0",
        monitor,
        f"{monitor}/history",
        f"{monitor}/exceptions/{entry}",
        "/api/v1/events",
        f"{monitor}/restatements",
    ]
    pages = [
        link,
        monitor.removeprefix("/api/v1"),
        *(f"/runs/{each}" for each in run_ids),
        *(f"{run}/tables.xlsx" for run in runs[1:]),
    ]
    return {"key": key, "queued": queued, "pages": pages, "answers": {path: client.get(path).json() for path in paths}}


def dump(settings, postgresql):
    if not settings.database_url:
        with closing(sqlite3.connect(settings.data_dir / "marginproof.sqlite3")) as connection:
            return "\n".join(connection.iterdump())
    command = [postgresql.programs / "pg_dump", "--inserts", "--no-owner", settings.database_url]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return "\n".join(line for line in lines if not line.startswith(("\\", "--", "SET ")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, closing(PostgreSQL()) as server:
        for name, url in {"sqlite": None, "postgresql": server.new_database()}.items():
            settings = Settings(data_dir=scratch, database_url=url, workers=0)
            with closing(Site(settings, access="keys")) as site, site.database.read() as connection:
                folder = Path(__file__).parent / "stored" / connection.scalar(text("SELECT * FROM alembic_version"))
                files = {"answers.json": json.dumps(fill(site)), "sql": dump(settings, server)}
            folder.mkdir(parents=True, exist_ok=True)
            for suffix, content in files.items():
                with (folder / f"{name}.{suffix}.gz").open("xb") as file:
                    file.write(gzip.compress(content.encode(), mtime=0))
