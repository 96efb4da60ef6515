from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from marginproof.core.pictures import Trace, picture
from marginproof.core.results import PlacedTests, Result, TestResult, Verdict
from marginproof.stats.horizons.power import Power
from marginproof.stats.horizons.result import Sample, SeriesOfForecasts, as_text, by_horizon


@dataclass(frozen=True, kw_only=True)
class FactorResult(SeriesOfForecasts):
    power: Power | None


@dataclass(frozen=True, kw_only=True)
class HorizonTests:
    horizon: int
    tests: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True)
class PairResult:
    """`adjusted_p_value` allows for both signs of every pair. With `failing_factors`, a rejection says little of ρ.

    `correlation` is the mean of those that the model used. The tests of the difference end in `_difference`.
    """

    factors: tuple[str, str]
    failing_factors: tuple[str, ...]
    correlation: float | None
    adjusted_p_value: float | None
    tests: dict[str, TestResult]
    horizons: tuple[HorizonTests, ...]


@dataclass(frozen=True, kw_only=True)
class BlockResult:
    """The pooled PITs of the pairs between two asset classes; of every pair, if `classes` is None."""

    classes: tuple[str, str] | None
    pairs: int
    flagged_pairs: int
    tests: dict[str, TestResult]
    horizons: tuple[HorizonTests, ...]


@dataclass(frozen=True, kw_only=True)
class ClassResult:
    """The pooled PITs of an asset class's factors. It is no part of the verdict."""

    name: str
    factors: tuple[str, ...]
    tests: dict[str, TestResult]
    horizons: tuple[HorizonTests, ...]


@dataclass(frozen=True, kw_only=True)
class Correlations:
    """`alignment` says how the series' calendars were brought together."""

    verdict: Verdict
    alignment: str
    detection: float | None = None
    pairs: tuple[PairResult, ...] = ()
    blocks: tuple[BlockResult, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskFactorResult(Result):
    """`null` says where the p-values come from. `samples` holds the PITs, by factor and horizon."""

    verdict: Verdict
    null: str
    factors: tuple[FactorResult, ...]
    classes: tuple[ClassResult, ...]
    correlations: Correlations | None
    samples: dict[str, dict[int, Sample]] = field(repr=False, compare=False)

    def plot(self) -> Any:
        """The P-P plot of each factor at each horizon. A correct model keeps near the diagonal."""
        traces = [
            Trace(f"{name}, {horizon} days", np.sort(one.pit), np.arange(1, one.pit.size + 1) / one.pit.size)
            for name, samples in self.samples.items()
            for horizon, one in samples.items()
        ]
        return picture("PIT", "Share at or below it", [*traces, Trace("Correct", [0, 1], [0, 1], "limit")])

    def _tests(self) -> Iterator[PlacedTests]:
        groups: list[tuple[str, str, Any]] = [("factor", one.name, one) for one in self.factors]
        groups += [("class", one.name, one) for one in self.classes]
        if self.correlations:
            groups += [("pair", " and ".join(one.factors), one) for one in self.correlations.pairs]
            groups += [("block", " and ".join(one.classes or ["all"]), one) for one in self.correlations.blocks]
        for scope, name, one in groups:
            yield from by_horizon({"scope": scope, "name": name}, one)

    def __str__(self) -> str:
        notes = [f"Correlations: {self.correlations.verdict.summary}"] if self.correlations else []
        return as_text(self, self.factors, *notes)
