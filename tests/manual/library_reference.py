"""Writes docs/library.md from the docstrings."""

import inspect
import re
import textwrap

import marginproof
from tests.support import ROOT

PAGE = ROOT / "docs/library.md"
OPENING = """# Library reference

This page is made from the docstrings. Its examples assume `import marginproof`, `import numpy as np` and
`import pandas as pd`. [Python](python.md) describes what all arguments and results share, and
[References](references.md) lists the papers.
"""


def described(name):
    function = getattr(marginproof, name)
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    call = textwrap.fill(f"{name}{signature.replace(parameters=bare)}", 100, subsequent_indent="    ")
    blocks = [section(paragraph) for paragraph in inspect.getdoc(function).split("\n\n")]
    return "\n\n".join([f"## {name}", f"```text\n{call}\n```", *blocks])


def section(paragraph):
    title, _, rest = paragraph.partition(":\n")
    body = textwrap.dedent(rest)
    if title == "Args":
        arguments = [one.split(": ", 1) for one in re.sub(r"\n +", " ", body).splitlines()]
        return "\n".join(["| Argument | |", "| --- | --- |", *(f"| `{name}` | {text} |" for name, text in arguments)])
    if title == "Examples":
        return f"```pycon\n{body}\n```"
    return f"**{title}.** {body}" if title in ("Returns", "Raises", "References") else paragraph


def reference():
    functions = [name for name in marginproof.__all__ if inspect.isfunction(getattr(marginproof, name))]
    return "\n".join([OPENING, *(f"{described(name)}\n" for name in functions)])


if __name__ == "__main__":
    PAGE.write_text(reference())
