"""`marginproof run KIND FILE...`, with a flag for each of the kind's options."""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import marginproof
from app.cli.building import as_command
from app.cli.flags import KindCommand, flags_for
from app.cli.gate import GATES, checked_gates, why_closed
from app.cli.text import as_text
from app.core.lazy import LazyTable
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
from marginproof.core.progress import Progress
from marginproof.core.wording import printable


def _run(
    kind: Kind,
    files: Annotated[list[Path], typer.Argument(help="The files to read; - for standard input.")],
    json: Annotated[bool, typer.Option("--json", help="Print the run document.")] = False,
    html: Annotated[Path | None, typer.Option(help="Write the report to this file.")] = None,
    xlsx: Annotated[Path | None, typer.Option(help="Write the report's tables to this workbook.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write each table as CSV into this folder.")] = None,
    member: Annotated[str | None, typer.Option(help="Show only this account, and the house's totals.")] = None,
    fail_on: Annotated[
        list[str] | None,
        typer.Option(
            metavar="|".join(GATES),
            help="Exit with 1 on a fail, on a fail or an inconclusive verdict, or on a preset's rule that is not met.",
        ),
    ] = None,
    **given: str | None,
) -> None:
    options, limits = kind.options.parse(given), Settings().limits
    gates = checked_gates(fail_on or [], options)
    for flag, path in {"html": html, "xlsx": xlsx, "csv": csv}.items():
        if path:
            _check_output(flag, path, files)
    uploads = [_upload(path, limits) for path in files]
    with _progress_bar(kind.title) as progress:
        output = analyse(kind, uploads, options, limits, progress)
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
    if reason := why_closed(gates, stored.result):
        typer.echo(f"Stopped by --fail-on: {reason}.", err=True)
        raise typer.Exit(1)


def _check_output(flag: str, path: Path, inputs: list[Path]) -> None:
    """Before the run, which may be long. The folder of `--csv` is created, with its parents."""
    is_folder = flag == "csv"
    place = next(one for one in (path, *path.absolute().parents) if one.exists())
    if any(path.resolve() == one.resolve() for one in inputs):
        cause = "It is one of the files to read."
    elif path.exists() and path.is_dir() != is_folder:
        cause = "It is a file, where a folder is needed." if is_folder else "It is a folder, where a file is needed."
    elif not path.exists() and not (place if is_folder else path.parent).is_dir():
        cause = "Its folder does not exist."
    elif not os.access(place, os.W_OK):
        cause = "It may not be written."
    else:
        return
    raise ProblemError(cause, "Choose another path.", file=str(path), option=flag)


@contextmanager
def _progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich import console, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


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


def _command(name: str) -> Any:
    kind = KINDS[name]

    def command(**arguments: Any) -> None:
        _run(kind, **arguments)

    parameters = [*list(inspect.signature(_run).parameters.values())[1:-1], *flags_for(describe_options(kind.options))]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return as_command(name, command, cls=KindCommand, help=f"{kind.question} {kind.needs}", short_help=kind.question)


class _Kinds(TyperGroup):
    def __init__(self, **attributes: Any) -> None:
        super().__init__(**attributes)
        self.commands = LazyTable(KINDS, _command)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(KINDS)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in KINDS and Path(args[0]).is_file():
            ctx.fail(f"Name the analysis first: marginproof run backtest {printable(args[0])}")
        return super().resolve_command(ctx, args)


commands = typer.Typer(cls=_Kinds, epilog="It exits with 2 on bad input, and with 1 if --fail-on says so.")
