"""Data written by this release must open, whole, in every later one.

Each folder of `stored/` holds a database as one format version wrote it, dumped from SQLite and from PostgreSQL, and
the API's answers at the time. Never edit one: add a folder with `python -m tests.app.storage.write_fixture`.
"""

import gzip
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, text

from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage import backup
from app.storage.database import Database
from app.storage.schema import metadata
from tests.site import Site

VERSIONS = sorted((Path(__file__).parent / "stored").iterdir())


def load(folder, settings):
    name = "postgresql" if settings.database_url else "sqlite"
    script = gzip.decompress((folder / f"{name}.sql.gz").read_bytes()).decode()
    if settings.database_url:
        with psycopg.connect(settings.database_url) as connection:
            connection.execute(script)
    else:
        with closing(sqlite3.connect(settings.data_dir / "marginproof.sqlite3")) as connection:
            connection.executescript(script)
    return json.loads(gzip.decompress((folder / f"{name}.answers.json.gz").read_bytes()))


def assert_holds(new, old, where):
    """A later release may add fields, but neither drop nor change one."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value, f"{where}.{key}")
    elif isinstance(old, list):
        for new_item, old_item in zip(new, old, strict=True):
            assert_holds(new_item, old_item, where)
    else:
        assert new == old, where


def everything(database):
    with database.read() as connection:
        return {table.name: sorted(map(str, connection.execute(select(table)))) for table in backup.TABLES}


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_data_open_whole(folder, settings):
    fixture = load(folder, settings)
    with closing(Site(settings, access="keys")) as site:
        client = site.client_with(fixture["key"])
        for path, answer in fixture["answers"].items():
            assert_holds(client.get(path).json(), answer, path)
        for path in fixture["pages"]:
            assert client.get(path).status_code == 200, path
        site.work()
        assert client.get(fixture["queued"]).json()["status"] == "succeeded"


def test_a_released_monitor_gains_a_register_and_sends_nothing_for_past_days(settings):
    fixture = load(VERSIONS[0], settings)
    monitor = next(path for path in fixture["answers"] if path.startswith("/api/v1/monitors/"))
    with closing(Site(settings, access="keys")) as site:
        client = site.client_with(fixture["key"])
        register = client.get(f"{monitor}/exceptions").json()
        assert register["total"] == fixture["answers"][monitor]["latest"]["exceedances"] > 0
        assert {entry["status"] for entry in register["exceptions"]} == {"historical"}
        client.post(f"{monitor}/rows", json={"rows": [{"date": "2021-05-24", "pnl": 1, "margin": 2000}]})
        site.work()
        assert (client.get(monitor).json()["latest"]["observations"], client.get("/api/v1/events").json()) == (61, [])
        assert len(client.get("/api/v1/runs", params={"q": "SIMULATED-rival"}).json()["runs"]) == 1


@pytest.mark.parametrize(("code", "superseded"), [("clustered", True), ("too_many", False)])
def test_a_failure_on_superseded_evidence_alone_is_kept_and_says_so(settings, code, superseded):
    fixture = load(VERSIONS[0], settings)
    run = fixture["answers"]["/api/v1/runs/" + old_backtest(fixture)]
    verdict = run["result"]["verdict"]
    verdict["findings"] = [verdict["findings"][0] | {"code": code}]
    with closing(Site(settings, access="keys")) as site:
        with site.database.write() as connection:
            change = text("UPDATE runs SET result = :result WHERE id = :id")
            connection.execute(change, {"result": json.dumps(run["result"]), "id": run["id"]})
        client = site.client_with(fixture["key"])
        page = client.get(f"/runs/{run['id']}").text
        assert verdict["summary"] in page
        assert ("has since been corrected" in page) == superseded
        exported = client.get(f"/api/v1/runs/{run['id']}/tables/exceedances.csv").text
        assert exported.split()[0].endswith("days_since_last,super")


def old_backtest(fixture):
    runs = fixture["answers"]["/api/v1/runs"]["runs"]
    return [run["id"] for run in runs if run["kind"] == "backtest" and run["outcome"] == "fail"][-1]


def test_a_backup_restores_everything_into_either_database(settings, tmp_path, postgresql):
    load(VERSIONS[-1], settings)
    file = tmp_path / "backup"
    with closing(Database(settings)) as source:
        source.migrate()
        backup.back_up(source, file)
        for target in (Settings(data_dir=tmp_path / "new"), Settings(database_url=postgresql.new_database())):
            with closing(Database(target)) as restored:
                restored.migrate()
                backup.restore(restored, file)
                assert everything(restored) == everything(source)
                assert all(everything(restored).values())
                with pytest.raises(ProblemError, match="already holds"):
                    backup.restore(restored, file)


def test_migrations_race_safely_and_give_the_schema_that_the_code_expects(settings):
    databases = [Database(settings) for _ in range(3)]
    with ThreadPoolExecutor() as pool:
        list(pool.map(Database.migrate, databases))
    with databases[0].write() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(ProblemError, match="newer"):
        databases[0].migrate()
    for database in databases:
        database.close()
