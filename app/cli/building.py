"""Commands that are built when they are called for."""

from collections.abc import Callable
from typing import Any

import typer

SETTINGS: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["-h", "--help"]},
}


def as_command(name: str, source: typer.Typer | Callable[..., None], **attributes: Any) -> Any:
    parent = typer.Typer(**SETTINGS)
    if isinstance(source, typer.Typer):
        parent.add_typer(source, name=name, no_args_is_help=True, **attributes)
    else:
        parent.command(name, **attributes)(source)
    return typer.main.get_group(parent).commands[name]
