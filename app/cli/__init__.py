"""The `marginproof` command. A subcommand's module loads only when it is called, so that help comes at once."""

import sys
from pkgutil import resolve_name
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import marginproof
from app.cli.building import SETTINGS, as_command
from app.core.lazy import LazyTable
from app.kinds import KINDS

COMMANDS = {
    "serve": ("servers:serve", "Migrate the database, then serve the pages and the API."),
    "worker": ("servers:worker", "Run stored jobs, under Celery if there is a broker."),
    "run": ("run:commands", "Analyse files without a server."),
    "example": ("examples:example", "Write an example's simulated files into this folder."),
    "keys": ("administration:keys", "Manage API keys."),
    "notify": ("notify:commands", "Manage where a workspace's events are sent."),
    "audit": ("administration:audit", "Print the audit trail as JSON lines, newest first."),
    "backup": ("administration:backup", "Copy the database to a new file, while the service runs."),
    "restore": ("administration:restore", "Load a backup into an empty database."),
}


def _load(name: str) -> Any:
    place, summary = COMMANDS[name]
    return as_command(name, resolve_name(f"app.cli.{place}"), help=summary)


class _Commands(TyperGroup):
    def __init__(self, **attributes: Any) -> None:
        super().__init__(**attributes)
        self.commands = LazyTable(COMMANDS, _load)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if (kind := args[0].replace("_", "-")) in KINDS:
            ctx.fail(f"An analysis goes after run: marginproof run {kind} FILE")
        return super().resolve_command(ctx, args)


cli = typer.Typer(cls=_Commands, no_args_is_help=True, pretty_exceptions_enable=False, **SETTINGS)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(marginproof.__version__)
        raise typer.Exit


@cli.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Tells whether a margin model holds."""
    from app.core.settings import mistyped_variables

    for sentence in mistyped_variables():
        typer.echo(f"Warning: {sentence}", err=True)


def main() -> None:
    try:
        cli()
    except Exception as error:
        from app.cli.errors import explained

        if not (known := explained(error)):
            raise
        message, code = known
        typer.echo(f"Error: {message}", err=True)
        sys.exit(code)
