"""`marginproof keys`, `audit`, `backup` and `restore`."""

import re
from contextlib import closing
from datetime import timedelta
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
from app.storage.documents import now
from marginproof.core.wording import counted, printable

OPERATOR = "command line"

keys = typer.Typer()
AnyWorkspace = Annotated[str | None, typer.Option(help="Only this workspace's.")]


def checked_workspace(workspace: str) -> str:
    if workspace == PUBLIC or not re.fullmatch(r"\w[\w .-]{0,63}", workspace):
        remedy = f"Use up to 64 letters, digits, spaces, dots or hyphens, other than {PUBLIC}."
        raise ProblemError("That is not a workspace's name.", remedy, option="workspace")
    return workspace


@keys.command("create")
def create_key(
    workspace: Annotated[str, typer.Option(help="Runs made without a login are in the workspace named local.")],
    read_only: Annotated[bool, typer.Option("--read-only")] = False,
    append_only: Annotated[
        bool, typer.Option("--append-only", help="For a feed: it may only add monitors' rows.")
    ] = False,
    label: Annotated[str | None, typer.Option(help="Whose it is. Runs and the register show it.")] = None,
    days: Annotated[float | None, typer.Option(help="How long it works.", min=0.00001, max=36_500)] = None,
    data_dir: DataDir = None,
) -> None:
    """Print a new key. It is stored hashed, and cannot be shown again."""
    if read_only and append_only:
        raise ProblemError("A key that may only read cannot append.", "Choose one of the two.", option="append-only")
    expires_at = now() + timedelta(days=days) if days else None
    with migrated(data_dir)[1].write() as connection:
        key_id, key = credentials.create_key(
            connection,
            checked_workspace(workspace),
            read_only,
            append_only=append_only,
            label=label and printable(label),
            expires_at=expires_at,
        )
        trail.record(connection, Caller(workspace, OPERATOR), "key.create", key_id)
    typer.echo(key)


@keys.command("list")
def list_keys(workspace: AnyWorkspace = None, data_dir: DataDir = None) -> None:
    """Show each key's id, workspace, rights, state, dates of creation, expiry and last use, and label."""
    with migrated(data_dir)[1].read() as connection:
        for key in credentials.list_keys(connection, workspace):
            rights = "append" if key["append_only"] else "read" if key["read_only"] else "write"
            expired = key["expires_at"] and key["expires_at"] <= now()
            state = "revoked" if key["revoked_at"] else "expired" if expired else "active"
            dates = [
                f"{key[name]:%Y-%m-%d}" if key[name] else "-" for name in ("created_at", "expires_at", "last_used_at")
            ]
            typer.echo("\t".join([key["id"], key["workspace"], rights, state, *dates, key["label"] or "-"]))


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
    with migrated(data_dir)[1].read() as connection:
        for entry in trail.entries(connection, workspace, limit):
            typer.echo(entry.model_dump_json())


def backup(
    file: Path,
    verify: Annotated[bool, typer.Option("--verify", help="Check an existing backup, and make none.")] = False,
    data_dir: DataDir = None,
) -> None:
    if verify:
        typer.echo(f"{file} is sound: {_contents(backups.verify(file))}.")
        return
    with closing(Database(settings_with(data_dir), read_only=True)) as source:
        counts = backups.back_up(source, file)
    typer.echo(f"Backed up {source.name} to {file}: {_contents(counts)}.")


def restore(file: Path, data_dir: DataDir = None) -> None:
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
