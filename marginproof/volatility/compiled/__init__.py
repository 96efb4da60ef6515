"""Recursions that NumPy cannot vectorise.

Numba's cache does not notice an edit to a function that another file calls: delete __pycache__ here after one.
"""

from collections.abc import Callable
from typing import TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    # Reordering lets sums use vector registers, while NaN keeps its meaning. A worker's heartbeat needs the GIL free.
    settings = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy", "nogil": True}
    try:
        return numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(**settings)(function)
