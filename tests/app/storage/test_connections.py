import sqlite3
import threading
import time
from contextlib import ExitStack, closing

import psycopg
import pytest
from sqlalchemy import text

from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage.database import TRUSTED_SECONDS, Database


def test_idle_connections_that_postgresql_dropped_are_replaced_unnoticed(postgresql):
    url = postgresql.new_database()
    with closing(Database(Settings(database_url=url))) as database:
        with ExitStack() as stack:
            backends = [stack.enter_context(database.read()).scalar(text("SELECT pg_backend_pid()")) for _ in range(5)]
        with psycopg.connect(url) as operator:
            for backend in backends:
                operator.execute("SELECT pg_terminate_backend(%s, 10000)", [backend])
        time.sleep(TRUSTED_SECONDS)
        for connect in (database.read, database.write) * 3:
            with connect() as connection:
                assert connection.scalar(text("SELECT pg_backend_pid()")) not in backends


def test_a_new_sqlite_file_opens_while_another_process_is_writing_to_it(tmp_path):
    with closing(sqlite3.connect(tmp_path / "marginproof.sqlite3", check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        release = threading.Timer(0.3, other.rollback)
        release.start()
        try:
            with closing(Database(Settings(data_dir=tmp_path))) as database, database.read() as connection:
                assert connection.scalar(text("PRAGMA journal_mode")) == "wal"
        finally:
            release.join()


@pytest.mark.parametrize("revision", ["3f2a9c1b7d10", "0001"])
def test_another_applications_database_is_left_alone(settings, revision):
    with closing(Database(settings)) as database:
        with database.write() as connection:
            connection.execute(text(f"CREATE TABLE alembic_version AS SELECT '{revision}' AS version_num"))
        with pytest.raises(ProblemError, match="another application"):
            database.migrate()


def test_a_new_database_must_be_utf8(postgresql):
    url = postgresql.new_database()
    with psycopg.connect(url, autocommit=True) as operator:
        operator.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    with (
        closing(Database(Settings(database_url=f"{url.rpartition('/')[0]}/latin"))) as database,
        pytest.raises(ProblemError, match="LATIN1"),
    ):
        database.migrate()
