"""Bringing a database to this release's format, unless it is not ours to change."""

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect, text

from app.core import logs, paths
from app.core.problems import ProblemError

FIRST_TABLES = {"runs", "uploads", "series"}


def stored_format(connection: Connection) -> str | None:
    """The last migration applied; None if marginproof has never used this database."""
    tables = set(inspect(connection).get_table_names())
    if "alembic_version" not in tables:
        return None
    found = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if found and not (found.isdecimal() and tables >= FIRST_TABLES):
        cause = f"The database belongs to another application: its alembic_version is {found}."
        raise ProblemError(cause, "Give marginproof a database of its own.")
    if found and found not in {script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()}:
        raise ProblemError("The database was written by a newer marginproof.", "Upgrade this one.")
    return found


def upgrade(connection: Connection, revision: str) -> bool:
    """Whether the database was new."""
    is_new = stored_format(connection) is None
    if connection.dialect.name == "postgresql":
        _check_encoding(connection, is_new)
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)
    return is_new


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(paths.MIGRATIONS).replace("%", "%%"))
    return config


def _check_encoding(connection: Connection, is_new: bool) -> None:
    if (encoding := connection.scalar(text("SHOW server_encoding"))) == "UTF8":
        return
    cause = f"The database's encoding is {encoding}, and names and reports need UTF8."
    if is_new:
        raise ProblemError(cause, "Create it with ENCODING 'UTF8' TEMPLATE template0.")
    logs.advice(f"{cause} Move the data into a UTF8 database with marginproof backup and restore.")
