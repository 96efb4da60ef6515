"""A kind's options as flags."""

import inspect
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from app.core.options import OptionField

TRUTH_WORDS = frozenset(("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "1", "0", ""))
SWITCH = "[true|false]"


def flags_for(fields: Sequence[OptionField]) -> list[inspect.Parameter]:
    """Every flag is taken as text, so that the kind's own model validates it just as it does a form."""
    flags = []
    for field in fields:
        metavar = SWITCH if field.choices == ("true", "false") else field.metavar
        flag = typer.Option(
            f"--{field.name.replace('_', '-')}", help=field.help, metavar=metavar, rich_help_panel=field.group
        )
        annotation = Annotated[str | None, flag]
        flags.append(inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    return flags


class KindCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A switch may stand bare, or begin with `--no-`. It takes the next word only if that is a truth value."""
        switches = {flag.opts[0] for flag in self.params if flag.metavar == SWITCH}
        words = []
        for word, following in zip(args, [*args[1:], "-"], strict=False):
            if word in switches and following.lower() not in TRUTH_WORDS:
                words.append(f"{word}=true")
            elif word.startswith("--no-") and (switch := f"--{word[5:]}") in switches:
                words.append(f"{switch}=false")
            else:
                words.append(word)
        return super().parse_args(ctx, words)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for flag in self.get_params(ctx):
            if record := flag.get_help_record(ctx):
                groups[getattr(flag, "rich_help_panel", None) or "Input and output"].append(record)
        for group, records in groups.items():
            with formatter.section(group):
                formatter.write_dl(records)
