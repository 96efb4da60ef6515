"""`marginproof example`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from app.core.options import as_typed
from app.core.problems import ProblemError
from app.kinds import KINDS
from marginproof.core.wording import listed, quoted


def example(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(KINDS)}.")],
    name: Annotated[str | None, typer.Argument(help="Which of its examples; by default the first.")] = None,
) -> None:
    if kind not in KINDS:
        raise ProblemError(f"There is no analysis {quoted(kind)}.", f"Choose among {listed(list(KINDS), 20)}.")
    chosen = KINDS[kind].example(name) if name else KINDS[kind].examples[0]
    files = {Path(upload.name): upload.content for upload in chosen.uploads()}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise ProblemError("It exists, and is not the example.", "Move it, or use another folder.", file=str(path))
    for path, content in files.items():
        path.write_bytes(content)
    flags = [f"--{option.replace('_', '-')} {shlex.quote(as_typed(value))}" for option, value in chosen.options.items()]
    typer.echo(f"Wrote simulated data: {chosen.title}. To analyse it:")
    typer.echo(" ".join(["  marginproof run", kind, *map(str, files), *flags]))
