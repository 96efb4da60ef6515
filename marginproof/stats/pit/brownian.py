"""The PITs of a correct model whose forecasts share days, and the null distributions that follow from them.

The archetype is Brownian motion: each forecast is of the path's change over its own window, and two PITs depend on
each other only through the days that their windows share.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from marginproof.core.arrays import Floats, Ints
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress, batches

Key = TypeVar("Key", bound=Hashable)
Measures = Mapping[str, NDArray[Any]]

# Numbers in one batch: small enough to stay in the processor's cache.
BATCH_CELLS = 250_000


@dataclass(frozen=True)
class Windows:
    """The day on which each forecast's window starts and ends, on any one clock. They need no order or spacing."""

    start: Floats | Ints
    end: Floats | Ints

    def __post_init__(self) -> None:
        if self.start.shape != self.end.shape or not self.start.size or not np.all(self.end > self.start):
            raise InputError("horizon", "A forecast does not end after it starts.", "Give each a positive horizon.")

    @property
    def independent(self) -> int:
        """The most windows that can be chosen with no day in common."""
        order = np.argsort(self.end)
        count, free_from = 0, -np.inf
        for start, end in zip(self.start[order].tolist(), self.end[order].tolist(), strict=True):
            if start >= free_from:
                count, free_from = count + 1, end
        return count

    @property
    def overlapping(self) -> bool:
        return self.independent < self.start.size


def batch_sizes(draws: int, cells: int, progress: Progress | None = None) -> Iterator[int]:
    """For draws of `cells` numbers each."""
    return map(len, batches(draws, BATCH_CELLS // cells, progress))


def null_scores(
    windows: Mapping[Key, Windows],
    draws: int,
    random: np.random.Generator,
    progress: Progress | None = None,
) -> Iterator[dict[Key, Floats]]:
    """Batches of standard normal outcomes, draws × forecasts. Within a draw, every key reads the same path."""
    days = np.unique(np.concatenate([edge for one in windows.values() for edge in (one.start, one.end)]))
    step_sizes = np.sqrt(np.diff(days, prepend=days[0]))
    places = {key: np.searchsorted(days, [one.start, one.end]) for key, one in windows.items()}
    spreads = {key: np.sqrt(one.end - one.start) for key, one in windows.items()}
    for size in batch_sizes(draws, days.size + sum(one.start.size for one in windows.values()), progress):
        path = np.cumsum(random.standard_normal((size, days.size)) * step_sizes, axis=1)
        yield {key: (path.take(end, 1) - path.take(start, 1)) / spreads[key] for key, (start, end) in places.items()}


def gathered(measured: Iterable[Mapping[Key, Measures]]) -> dict[Key, dict[str, NDArray[Any]]]:
    """Batches of measures, joined along the draws."""
    parts: dict[Key, dict[str, list[NDArray[Any]]]] = defaultdict(lambda: defaultdict(list))
    for batch in measured:
        for key, measures in batch.items():
            for name, values in measures.items():
                parts[key][name].append(values)
    return {key: {name: np.concatenate(values) for name, values in named.items()} for key, named in parts.items()}
