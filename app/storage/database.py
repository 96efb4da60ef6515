import math
import os
import shutil
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, InvalidatePoolError, OperationalError

from app.core.limits import MEGABYTE
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage import faults, migrating

Result = TypeVar("Result")

MIGRATION_LOCK, CLAIM_LOCK = 0x6D617267, 0x6D617268  # Any numbers will do, if every process uses the same.
SQLITE_WAIT_SECONDS = 30
TRUSTED_SECONDS = 0.1  # After its last use; too short for PostgreSQL to have restarted.
RESERVE_BYTES = 2 * MEGABYTE
REMEMBERED_FULL_SECONDS = 5


class Database:
    def __init__(self, settings: Settings, *, read_only: bool = False) -> None:
        """Opened `read_only`, it is neither created nor changed."""
        url = _url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.file = Path(url.database or "").resolve() if self.is_sqlite else None
        self.name = str(self.file or url.set(query={}).render_as_string().replace("+psycopg", "", 1))
        if not settings.database_url and not read_only:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.engine = _sqlite_engine(self.file, read_only) if self.file else _postgresql_engine(url)
        self._reader = self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._reserve = self.file and self.file.with_suffix(".reserve")
        self._last_full = -math.inf

    def read(self) -> Connection:
        return self._reader.connect()

    @contextmanager
    def write(self, lock: int | None = None) -> Iterator[Connection]:
        """Writers that name the same `lock` take turns, as on SQLite all do."""
        try:
            with self.engine.begin() as connection:
                if self.is_sqlite:
                    # A transaction that takes the write lock late fails at once instead of waiting for it.
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                elif lock:
                    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": lock})
                yield connection
        except OperationalError as error:
            if faults.is_full(error):
                self._last_full = time.monotonic()
            raise

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """For several reads that must see the same moment."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    def make_room(self, deletion: Callable[[Connection], Result]) -> Result:
        """A write that must work on a full disk, though SQLite needs space to log it."""

        def attempt() -> Result:
            with self.write() as connection:
                if self.file and self.is_full:
                    # Overwriting the freed pages would log as much as is deleted.
                    connection.exec_driver_sql("PRAGMA secure_delete = FAST")
                    connection.detach()  # So that the setting goes with the connection.
                return deletion(connection)

        try:
            return attempt()
        except OperationalError as error:
            if not (self.file and faults.is_full(error)):
                raise
        self._give_reserve_to_log()
        return attempt()

    def _give_reserve_to_log(self) -> None:
        """Space that was merely freed would go to the next checkpoint."""
        assert self._reserve
        with suppress(OSError), Path(f"{self.file}-wal").open("r+b") as log:
            self._reserve.unlink()
            if sys.platform == "linux":
                os.posix_fallocate(log.fileno(), log.seek(0, os.SEEK_END), RESERVE_BYTES)

    def keep_reserve(self) -> None:
        """Set aside the space that `make_room` gives up."""
        if self._reserve and not self._reserve.exists() and self._free_bytes() > 2 * RESERVE_BYTES:
            with suppress(OSError):
                self._reserve.write_bytes(bytes(RESERVE_BYTES))

    @property
    def is_full(self) -> bool:
        """A small write can succeed on a full disk, in space that the database already holds."""
        return time.monotonic() - self._last_full < REMEMBERED_FULL_SECONDS or self._free_bytes() < RESERVE_BYTES

    def _free_bytes(self) -> float:
        return shutil.disk_usage(self.file.parent).free if self.file else math.inf

    def close(self) -> None:
        self.engine.dispose()

    def migrate(self, revision: str = "head") -> bool:
        """Whether the database was new. Safe to call from several processes at once."""
        with self.write(MIGRATION_LOCK) as connection:
            return migrating.upgrade(connection, revision)


def _url(settings: Settings) -> URL:
    if not settings.database_url:
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "marginproof.sqlite3"))
    unusable = ProblemError(
        "MARGINPROOF_DATABASE_URL is not usable.", "Write it as postgresql://USER:PASSWORD@HOST/NAME."
    )
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError) as error:
        raise unusable from error
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise unusable
    return url


def _postgresql_engine(url: URL) -> Engine:
    # No prepared statements: behind a pooler, the next transaction may reach another server process.
    arguments = {"connect_timeout": 5, "tcp_user_timeout": 15_000, "prepare_threshold": None, "client_encoding": "utf8"}
    engine = create_engine(url, pool_size=10, max_overflow=10, hide_parameters=True, connect_args=arguments)

    @event.listens_for(engine, "checkin")
    def note_use(_: Any, record: Any) -> None:
        record.info["last_used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def ping_if_idle(connection: Any, record: Any, _: Any) -> None:
        """pool_pre_ping would ping every time, which doubles the round trips of a poll."""
        if time.monotonic() - record.info.get("last_used", math.inf) > TRUSTED_SECONDS:
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise InvalidatePoolError from error

    return engine


def _sqlite_engine(file: Path, read_only: bool) -> Engine:
    def connect() -> sqlite3.Connection:
        address = f"{file.as_uri()}?mode={'ro' if read_only else 'rwc'}"
        connection = sqlite3.connect(
            address, SQLITE_WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )
        if not read_only:
            _switch_to_wal(connection)
        # The log shrinks again after a large write.
        for pragma in ("foreign_keys = ON", "secure_delete = ON", f"journal_size_limit = {16 * MEGABYTE}"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    return create_engine(URL.create("sqlite", database=str(file)), creator=connect, hide_parameters=True)


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    """On a new file this reads and then writes, so SQLite refuses at once if another process is ahead."""
    deadline = time.monotonic() + SQLITE_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
        time.sleep(0.01)
