"""Starts the command, having checked that the common names `app` and `worker` lead to this project's packages."""

import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> None:
    for name in ("app", "worker"):
        spec = find_spec(name)
        found = Path(spec.origin) if spec and spec.origin else None
        if found and found.resolve() != Path(__file__).resolve().parent / name / "__init__.py":
            remedy = "Take it off PYTHONPATH, or install marginproof in a virtual environment of its own."
            sys.exit(f"Error: Another project's {name}, at {found}, hides marginproof's. {remedy}")
    from app import cli

    cli.main()
