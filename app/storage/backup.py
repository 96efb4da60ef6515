"""A backup is a SQLite file, whichever database it came from, so it also moves data between the two."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import LargeBinary, insert, select

from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage.database import Database
from app.storage.schema import metadata, runs


def back_up(database: Database, path: Path) -> None:
    """One consistent snapshot, taken while the service runs."""
    if path.exists():
        raise ProblemError("The file already exists.", "Choose a new name.", file=str(path))
    # The name appears only when the copy is whole.
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        partial = Path(folder, "backup")
        partial.touch(0o600)
        with closing(_migrated(partial)) as copy:
            _copy(database, copy)
        partial.replace(path)


def restore(database: Database, path: Path) -> None:
    """Into an empty database. A backup from an earlier release is migrated on the way, and is itself left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(shutil.copyfile(path, Path(folder, "backup")))
        try:
            with closing(sqlite3.connect(scratch)) as file:
                file.execute("SELECT version_num FROM alembic_version")
        except sqlite3.DatabaseError as error:
            raise ProblemError("It is not a backup.", "Give a file from marginproof backup.", file=str(path)) from error
        with closing(_migrated(scratch)) as source:
            _copy(source, database)


def _migrated(path: Path) -> Database:
    database = Database(Settings(database_url=f"sqlite:///{path}"))
    database.migrate()
    return database


def _copy(source: Database, target: Database) -> None:
    with source.snapshot() as reader, target.write() as writer:
        if any(writer.execute(select(table).limit(1)).first() for table in metadata.sorted_tables):
            raise ProblemError("The database already holds data.", "Restore into an empty one.")
        for table in metadata.sorted_tables:
            bulky = table is runs or any(isinstance(column.type, LargeBinary) for column in table.columns)
            rows = reader.execute(select(table), execution_options={"yield_per": 5 if bulky else 5000}).mappings()
            for batch in rows.partitions():
                writer.execute(insert(table), [dict(row) for row in batch])
