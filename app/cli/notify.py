"""`marginproof notify`. Only the operator sets destinations, so that no request can make the server call an address."""

import sys
from typing import Annotated

import typer

from app.cli.administration import OPERATOR, AnyWorkspace, checked_workspace
from app.cli.servers import DataDir, migrated
from app.core.access import LOCAL, Caller
from app.core.problems import ProblemError
from app.notify import sending
from app.storage import audit, deliveries
from app.storage.documents import new_id, now
from app.storage.events import Event
from marginproof.core.wording import printable

commands = typer.Typer()
NO_SUCH = ProblemError("There is no such destination.", "marginproof notify list shows the ids.")


@commands.command()
def add(
    url: Annotated[str, typer.Argument(help="https://… for a program, or an Apprise address; - for standard input.")],
    workspace: Annotated[str, typer.Option(help="Whose events it gets.")] = LOCAL,
    label: Annotated[str | None, typer.Option(help="What listings and the dashboard call it.")] = None,
    amounts: Annotated[bool, typer.Option("--amounts", help="Allow losses and margins in its messages.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Print the new destination's id and, this once, the secret that signs a webhook's messages."""
    url = sys.stdin.readline().strip() if url == "-" else url
    secret, (settings, database) = sending.new_secret(url), migrated(data_dir)
    if settings.access == "public":
        raise ProblemError("A public site sends no messages.", "Use MARGINPROOF_ACCESS=keys or local.")
    with database.write() as connection:
        destination_id = deliveries.add_destination(
            connection, checked_workspace(workspace), url, secret, label and printable(label), amounts
        )
        audit.record(connection, Caller(workspace, OPERATOR), "destination.add", destination_id)
    typer.echo("\t".join(filter(None, (destination_id, secret))))


@commands.command("list")
def list_destinations(workspace: AnyWorkspace = None, data_dir: DataDir = None) -> None:
    """Show each destination's id, workspace, sort and state, without its address."""
    with migrated(data_dir)[1].read() as connection:
        for one in deliveries.list_destinations(connection, workspace):
            state = f"{one['owed']} waiting. {one['failure']}" if one["failure"] else "ok"
            amounts = "amounts" if one["amounts"] else "no amounts"
            typer.echo(f"{one['id']}\t{one['workspace']}\t{sending.shown(one)}\t{amounts}\t{state}")


@commands.command("test")
def try_out(destination: Annotated[str, typer.Argument(help="Its id.")], data_dir: DataDir = None) -> None:
    """Send a test message now. Exits with 1 if it does not arrive."""
    settings, database = migrated(data_dir)
    with database.read() as connection:
        found = next((one for one in deliveries.list_destinations(connection) if one["id"] == destination), None)
    if not found:
        raise NO_SUCH
    event_id, data = new_id(), {"name": found["workspace"], "path": "/monitors"}
    event = Event(id=event_id, type="test", at=now(), message_id=event_id, monitor_id=None, data=data)
    failure = sending.send(found, [event], settings.base_url)
    typer.echo(failure or "It arrived.", err=bool(failure))
    raise typer.Exit(int(bool(failure)))


@commands.command()
def remove(destination: Annotated[str, typer.Argument(help="Its id.")], data_dir: DataDir = None) -> None:
    """Remove a destination, and the messages that are waiting for it."""
    with migrated(data_dir)[1].write() as connection:
        if not (workspace := deliveries.remove_destination(connection, destination)):
            raise NO_SUCH
        audit.record(connection, Caller(workspace, OPERATOR), "destination.remove", destination)
    typer.echo(f"Removed {destination}.")
