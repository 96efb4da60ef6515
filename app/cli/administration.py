"""`marginproof keys`, `audit`, `backup` and `restore`."""

import re
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from app.cli.servers import DataDir, migrated, settings_with
from app.core.access import PUBLIC, Caller
from app.core.problems import ProblemError
from app.storage import audit as trail
from app.storage import backup as backups
from app.storage import credentials
from app.storage.database import Database
from marginproof.core.wording import counted

OPERATOR = "command line"

keys = typer.Typer(help="Manage API keys.", no_args_is_help=True)
AnyWorkspace = Annotated[str | None, typer.Option(help="Only this workspace's.")]


@keys.command("create")
def create_key(
    workspace: Annotated[str, typer.Option(help="Runs made without a login are in the workspace named local.")],
    read_only: Annotated[bool, typer.Option("--read-only")] = False,
    data_dir: DataDir = None,
) -> None:
    """Print a new key. It is stored hashed, and cannot be shown again."""
    if workspace == PUBLIC or not re.fullmatch(r"\w[\w .-]{0,63}", workspace):
        remedy = f"Use up to 64 letters, digits, spaces, dots or hyphens, other than {PUBLIC}."
        raise ProblemError("That is not a workspace's name.", remedy, option="workspace")
    with migrated(data_dir)[1].write() as connection:
        key_id, key = credentials.create_key(connection, workspace, read_only)
        trail.record(connection, Caller(workspace, OPERATOR), "key.create", key_id)
    typer.echo(key)


@keys.command("list")
def list_keys(workspace: AnyWorkspace = None, data_dir: DataDir = None) -> None:
    """Show each key's id, workspace, rights and state."""
    with migrated(data_dir)[1].read() as connection:
        for key in credentials.list_keys(connection, workspace):
            rights, state = "read" if key["read_only"] else "write", "revoked" if key["revoked_at"] else "active"
            typer.echo(f"{key['id']}\t{key['workspace']}\t{rights}\t{state}\t{key['created_at']:%Y-%m-%d}")


@keys.command("revoke")
def revoke_key(
    key: Annotated[str, typer.Argument(help="Its id, or the key itself.")], data_dir: DataDir = None
) -> None:
    """End a key, and the browser sessions that were opened with it."""
    key_id = key.removeprefix("mp_").partition("_")[0]
    with migrated(data_dir)[1].write() as connection:
        if not (workspace := credentials.revoke_key(connection, key_id)):
            raise ProblemError("There is no such active key.", "marginproof keys list shows the ids.")
        trail.record(connection, Caller(workspace, OPERATOR), "key.revoke", key_id)
    typer.echo(f"Revoked {key_id}.")


def audit(
    workspace: AnyWorkspace = None, limit: Annotated[int, typer.Option(min=1)] = 1000, data_dir: DataDir = None
) -> None:
    """Print the audit trail as JSON lines, newest first."""
    with migrated(data_dir)[1].read() as connection:
        for entry in trail.entries(connection, workspace, limit):
            typer.echo(entry.model_dump_json())


def backup(
    file: Path,
    verify: Annotated[bool, typer.Option("--verify", help="Check an existing backup, and make none.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Copy the whole database to a new file, and check the copy. The service may keep running."""
    if verify:
        typer.echo(f"{file} is sound: {_contents(backups.verify(file))}.")
        return
    with closing(Database(settings_with(data_dir), read_only=True)) as source:
        counts = backups.back_up(source, file)
    typer.echo(f"Backed up {source.name} to {file}: {_contents(counts)}.")


def restore(file: Path, data_dir: DataDir = None) -> None:
    """Load a backup into an empty database, SQLite or PostgreSQL."""
    with closing(migrated(data_dir)[1]) as database:
        counts = backups.restore(database, file)
    typer.echo(f"Restored from {file} to {database.name}: {_contents(counts)}.")


def _contents(counts: backups.Counts) -> str:
    nouns = {
        "runs": "run",
        "uploads": "upload",
        "monitors": "monitor",
        "monitor_rows": "monitor row",
        "api_keys": "key",
    }
    return ", ".join(counted(counts[table], noun) for table, noun in nouns.items() if table in counts)
