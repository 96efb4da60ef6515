"""A backup is a SQLite file, whichever database it came from, so it also moves data between the two."""

import hashlib
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import msgspec
from sqlalchemy import Connection, LargeBinary, create_engine, insert, inspect, select
from sqlalchemy.exc import OperationalError

from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage import faults, migrating
from app.storage.database import Database
from app.storage.schema import metadata, runs, workers

Counts = dict[str, int]  # Rows, by table.

TABLES = [table for table in metadata.sorted_tables if table is not workers]
# SQLite's own check reads the structure only, and would pass an upload with a changed byte.
MANIFEST = "backup_manifest"


def back_up(source: Database, path: Path) -> Counts:
    """One consistent snapshot in the source's own format, taken while the service runs."""
    if path.exists():
        raise ProblemError("The file already exists.", "Choose a new name.", file=str(path))
    if not path.parent.is_dir():
        raise ProblemError("Its folder does not exist.", "Create the folder first.", file=str(path))
    nothing = ProblemError(
        f"There is no marginproof database at {source.name}.", "Give --data-dir, or set MARGINPROOF_DATABASE_URL."
    )
    if source.file and not source.file.is_file():
        raise nothing
    with source.snapshot() as reader, tempfile.TemporaryDirectory(dir=path.parent) as folder:
        if not (revision := migrating.stored_format(reader)):
            raise nothing
        partial = Path(folder, "backup")
        partial.touch(0o600)
        try:
            counts = _write(reader, revision, partial)
        except OperationalError as error:
            if not faults.is_full(error):
                raise
            raise ProblemError("The disk is full. No backup was made.", "Free some space.", file=str(path)) from error
        if verify(partial) != counts:
            raise ProblemError("The copy lacks rows. No backup was made.", "Check the disk.", file=str(path))
        _flush(partial)
        partial.replace(path)
    _flush(path.parent)
    return counts


def verify(path: Path) -> Counts:
    """Reads all of it. Backups of format 0002 have no checksums, so only their structure is checked."""

    def unsound(cause: str) -> ProblemError:
        return ProblemError(cause, "Use another file from marginproof backup.", file=str(path))

    if not path.is_file():
        raise ProblemError("There is no such file.", "Check the path.", file=str(path))
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as file:
            tables = {name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not tables >= {"alembic_version", *migrating.FIRST_TABLES}:
                raise unsound("It is not a backup.")
            sound = file.execute("PRAGMA integrity_check").fetchone() == ("ok",)
            if not sound or file.execute("PRAGMA foreign_key_check").fetchone():
                raise unsound("It is damaged.")
            for name, checksum in file.execute(f"SELECT * FROM {MANIFEST}").fetchall() if MANIFEST in tables else ():
                if name not in tables or _checksum(file, name) != checksum:
                    raise unsound(f"It is damaged: its {name} differ from those that were written.")
            names = [table.name for table in TABLES if table.name in tables]
            return {name: file.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in names}
    except (sqlite3.DatabaseError, UnicodeError) as error:
        raise unsound("It is not a backup, or it is damaged.") from error


def restore(database: Database, path: Path) -> Counts:
    """Into an empty database. A backup from an earlier release is migrated on the way, and is itself left as it is."""
    verify(path)
    with tempfile.TemporaryDirectory() as folder:
        scratch = shutil.copyfile(path, Path(folder, "backup"))
        with closing(Database(Settings(database_url=f"sqlite:///{scratch}"))) as source:
            source.migrate()
            with source.snapshot() as reader, database.write() as writer:
                if any(writer.execute(select(table).limit(1)).first() for table in TABLES):
                    raise ProblemError("The database already holds data.", "Restore into an empty one.")
                return _copy(reader, writer)


def _write(reader: Connection, revision: str, path: Path) -> Counts:
    with closing(sqlite3.connect(path)) as file:
        # A log would need as much space again, and could be left unmerged without an error.
        file.execute("PRAGMA journal_mode = OFF")
        with create_engine("sqlite://", creator=lambda: file, hide_parameters=True).begin() as writer:
            migrating.upgrade(writer, revision)
            counts = _copy(reader, writer)
            checksums = [(name, _checksum(file, name)) for name in (*counts, "alembic_version")]
            writer.exec_driver_sql(f"CREATE TABLE {MANIFEST} (name TEXT, checksum TEXT)")
            writer.exec_driver_sql(f"INSERT INTO {MANIFEST} VALUES (?, ?)", checksums)
    return counts


def _copy(reader: Connection, writer: Connection) -> Counts:
    """The tables and columns that the writer's format has."""
    target, counts = inspect(writer), {}
    for table in TABLES:
        if not target.has_table(table.name):
            continue
        columns = [table.c[column["name"]] for column in target.get_columns(table.name)]
        bulky = table is runs or any(isinstance(column.type, LargeBinary) for column in columns)
        rows = reader.execute(select(*columns), execution_options={"yield_per": 5 if bulky else 5000}).mappings()
        counts[table.name] = 0
        for batch in rows.partitions():
            writer.execute(insert(table), [dict(row) for row in batch])
            counts[table.name] += len(batch)
    return counts


def _checksum(file: sqlite3.Connection, table: str) -> str:
    digest, quoted_name = hashlib.sha256(), table.replace('"', '""')
    for row in file.execute(f'SELECT * FROM "{quoted_name}" NOT INDEXED'):
        digest.update(msgspec.msgpack.encode(row))
    return digest.hexdigest()


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
