"""The `marginproof` command."""

import sys
from typing import Annotated

import typer
from pydantic import ValidationError
from sqlalchemy.exc import SQLAlchemyError

import marginproof
from app.cli import administration, notify, run, servers
from app.core.problems import ProblemError
from app.core.settings import mistyped_variables
from app.storage import faults

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
cli.command()(servers.serve)
cli.command()(servers.worker)
cli.add_typer(run.commands, name="run")
cli.add_typer(administration.keys, name="keys")
cli.add_typer(notify.commands, name="notify")
for _command in (administration.audit, administration.backup, administration.restore):
    cli.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(marginproof.__version__)
        raise typer.Exit


@cli.callback()
def _root(version: Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True)] = False) -> None:
    """Tells whether a margin model holds."""
    for sentence in mistyped_variables():
        typer.echo(f"Warning: {sentence}", err=True)


def main() -> None:
    try:
        cli()
    except ProblemError as error:
        _stop(error.problem.detail, 2)
    except ValidationError as error:
        first = error.errors()[0]
        _stop(f"MARGINPROOF_{str(first['loc'][0]).upper()}: {first['msg']}. See docs/deployment.md.", 2)
    except SQLAlchemyError as error:
        if not (fault := faults.explained(error)):
            raise
        unreachable = fault.problem.code == "database_unavailable"
        remedy = "Check MARGINPROOF_DATABASE_URL or --data-dir." if unreachable else fault.problem.remedy
        _stop(f"{fault.problem.cause} {remedy} ({getattr(error, 'orig', error)})", 1)
    except OSError as error:
        _stop(str(error), 2)


def _stop(message: str, code: int) -> None:
    typer.echo(f"Error: {message}", err=True)
    sys.exit(code)
