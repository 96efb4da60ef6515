"""What a run will cost, known before it starts. A unit is about a hundred-millionth of a second of one core.

`python -m benchmarks.work` holds each kind's figures to the time taken.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from marginproof.core.arguments import Default

PER_CELL = 35  # Of the files, to read it.


@dataclass(frozen=True)
class Size:
    observations: int
    series: int
    distinct_observations: int  # Series of one length share their simulated distributions, and count here once.

    @classmethod
    def of(cls, lengths: Iterable[int]) -> "Size":
        lengths = list(lengths)
        return cls(int(sum(lengths)), len(lengths), int(sum(set(lengths))))


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The work of a run, of each part of its Size, and of each draw of those."""

    run: float = 0
    series: float = 0
    observation: float = 0
    series_draw: float = 0
    observation_draw: float = 0
    distinct_draw: float = 0

    def __call__(self, options: Any, size: Size) -> float:
        return self.of(size, options.simulations or Default.simulations)

    def of(self, size: Size, draws: float) -> float:
        once = self.run + self.series * size.series + self.observation * size.observations
        each_draw = (
            self.series_draw * size.series
            + self.observation_draw * size.observations
            + self.distinct_draw * size.distinct_observations
        )
        return once + each_draw * draws


def with_wrong_models(costs: Costs) -> Callable[[Any, Size], float]:
    """For the kinds that also simulate a grid of wrong models, to measure their power."""

    def work(options: Any, size: Size) -> float:
        wrong_models = len(options.power_volatilities) * len(options.power_drifts)
        return costs.of(size, options.simulations + wrong_models * min(options.simulations, 1000) / 3)

    return work
