"""`marginproof serve` and `marginproof worker`."""

import ipaddress
import os
import socket
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from app.core import logs
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.runs.processes import WORKER_COMMAND, environment_for
from app.storage.database import Database

START_UP_TRIES = 30
DataDir = Annotated[Path | None, typer.Option(help="Where the SQLite database lives. [default: marginproof-data]")]


def settings_with(data_dir: Path | None) -> Settings:
    return Settings(data_dir=data_dir) if data_dir else Settings()


def migrated(data_dir: Path | None) -> tuple[Settings, Database]:
    settings = settings_with(data_dir)
    database = Database(settings)
    if database.migrate():  # A command that is run from the wrong folder would otherwise seem to find nothing.
        typer.echo(f"Created a new database at {database.name}.", err=True)
    database.close()
    return settings, database


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port; 0 takes a free one.", min=0, max=65535)] = 8000,
    data_dir: DataDir = None,
) -> None:
    from app.web.server import Server  # The web stack takes a second to load, which other commands need not pay.

    logs.configure()
    listener = _listen(host, port, loopback_only=Settings().access == "local")
    settings, _ = migrated(data_dir)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    if "base_url" not in settings.model_fields_set and host not in ("0.0.0.0", "::"):
        settings = settings.model_copy(update={"base_url": address})
    server = Server(settings)
    print(f"marginproof is at {address} (Ctrl-C stops it)", flush=True)
    try:
        server.run([listener])
    except KeyboardInterrupt:
        raise typer.Exit from None


def _listen(host: str, port: int, loopback_only: bool) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        if loopback_only and not ipaddress.ip_address(address[0]).is_loopback:
            cause = f"Without a login, marginproof listens on loopback only, and {host} is not loopback."
            raise ProblemError(cause, "Set MARGINPROOF_ACCESS to keys or public to serve other machines.")
        listener = socket.create_server(address[:2], family=family, backlog=2048)
    except OSError as error:
        remedy = "Choose another with --host or --port (make run PORT=8001)."
        raise ProblemError(f"Cannot listen on {host}:{port}: {error.strerror}.", remedy) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def worker(data_dir: DataDir = None) -> None:
    settings = settings_with(data_dir)
    if settings.database_url:
        _wait_for_database(settings)
    migrated(data_dir)
    os.execve(WORKER_COMMAND[0], WORKER_COMMAND, environment_for(settings))


def _wait_for_database(settings: Settings) -> None:
    """A worker is often started while its database restarts."""
    for attempt in range(START_UP_TRIES):
        with (
            suppress(OperationalError),
            closing(Database(settings, read_only=True)) as database,
            database.read() as connection,
        ):
            connection.execute(select(1))
            return
        if not attempt:
            typer.echo(f"The database cannot be reached. Trying {START_UP_TRIES} more times.", err=True)
        time.sleep(1)
