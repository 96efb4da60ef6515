"""`marginproof run KIND FILE...`, with a flag for each of the kind's options."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

import marginproof
from app.cli.text import as_text
from app.core.limits import Limits
from app.core.options import describe_options
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.kinds import KINDS
from app.kinds.kind import Kind
from app.reading.upload import Upload
from app.reports import exports
from app.runs.accounts import for_member
from app.runs.analysis import analyse
from app.runs.rendering import render_report, stored_view
from app.storage.documents import RunOutput, new_id, now, run_json
from marginproof.core.wording import printable

commands = typer.Typer(help="Analyse files without a server. Exits with 2 on bad input.", no_args_is_help=True)


def _run(
    kind: Kind,
    files: Annotated[list[Path], typer.Argument(help="The files to read; - for standard input.")],
    json: Annotated[bool, typer.Option("--json", help="Print the run document.")] = False,
    html: Annotated[Path | None, typer.Option(help="Write the report to this file.")] = None,
    xlsx: Annotated[Path | None, typer.Option(help="Write the report's tables to this workbook.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write each table as CSV into this folder.")] = None,
    member: Annotated[str | None, typer.Option(help="Show only this account, and the house's totals.")] = None,
    **given: str | None,
) -> None:
    options, limits = kind.options.parse(given), Settings().limits
    uploads = [_upload(path, limits) for path in files]
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(kind.title, total=1)
        output = analyse(kind, uploads, options, limits, lambda share: bar.update(task, completed=share))
    run, series = for_member(_document(kind, output), output.series.__getitem__, None if output.error else member)
    if json:
        typer.echo(run_json(run))
    if output.error:
        typer.echo(f"Error: {output.error['detail']}", err=True)
        raise typer.Exit(2)

    stored = stored_view(run, series)
    if not json:
        typer.echo(as_text(kind, stored, run["warnings"], run["input"]["assumed"]))
    if html:
        html.write_text(render_report(run, series, standalone=True), encoding="utf-8")
    if xlsx:
        exports.write_xlsx(kind.tables(stored), xlsx)
    if csv:
        csv.mkdir(parents=True, exist_ok=True)
        for name, sheet in kind.tables(stored).items():
            exports.write_csv(sheet, csv / f"{name}.csv")


def _upload(path: Path, limits: Limits) -> Upload:
    try:
        with sys.stdin.buffer if path == Path("-") else path.open("rb") as file:
            content = file.read(limits.max_upload_bytes + 1)
    except OSError as error:
        raise ProblemError(f"It cannot be opened: {error.strerror}.", "Check the path.", file=str(path)) from error
    limits.check_upload(len(content))
    return Upload(printable(path.name), content)


def _document(kind: Kind, output: RunOutput) -> dict[str, Any]:
    status = "failed" if output.error else "succeeded"
    identity = {"id": new_id(), "kind": kind.name, "created_at": now(), "version": marginproof.__version__}
    return vars(output) | identity | {"status": status, "progress": 1.0}


def _command(kind: Kind) -> Callable[..., None]:
    def command(**arguments: Any) -> None:
        _run(kind, **arguments)

    # Every flag is taken as text, so that the kind's own model validates it just as it does a form.
    flags = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                str | None, typer.Option(f"--{field.name.replace('_', '-')}", help=field.help, metavar=field.metavar)
            ],
        )
        for field in describe_options(kind.options)
    ]
    common = list(inspect.signature(_run).parameters.values())[1:-1]
    command.__signature__ = inspect.Signature([*common, *flags])  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*common, *flags)}
    return command


for _kind in KINDS.values():
    commands.command(_kind.name, help=f"{_kind.question} {_kind.needs}")(_command(_kind))
