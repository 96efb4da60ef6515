"""Checks on the settings of a study."""

from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from marginproof.core.errors import InputError


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(name, f"It is {value!r}.", f"Choose among {', '.join(choices)}.")


def check_range(name: str, value: object, least: float, most: float) -> None:
    """Whole-number limits ask for a whole number."""
    whole = isinstance(least, int)
    if not isinstance(value, Integral if whole else Real) or not least <= float(value) <= most:
        raise InputError(name, f"It is {value!r}.", f"Give a {'whole ' * whole}number from {least:,} to {most:,}.")


def distinct(name: str, values: Iterable[Any] | str | float, most: int) -> tuple[Any, ...]:
    """The values in their order, once each. A single one stands for a list of it."""
    kept = tuple(dict.fromkeys([values] if np.isscalar(values) else values))  # type: ignore[arg-type]
    if not 1 <= len(kept) <= most:
        raise InputError(name, f"It lists {len(kept)} values.", f"List from 1 to {most}.")
    return kept
