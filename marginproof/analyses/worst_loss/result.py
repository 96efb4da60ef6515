import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import printed
from marginproof.core.results import PlacedTests, Result, TestResult, Verdict
from marginproof.core.wording import listed
from marginproof.stats.margin.procyclicality import Procyclicality
from marginproof.volatility.garch import FitCounts
from marginproof.volatility.history import Label


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One model at one value of its parameter.

    `tests` take the mean over every day on which the grid of periods could start, and `offsets[test]` has each day's
    statistic. `histogram` and `beyond_99` are those of the first grid, and `share_beyond_99` that of them all.
    `doubts` names the other tests that reject ("tail" even at 5%).
    `procyclicality` is of the normal 99% margin at its volatility, in the units of the returns.
    `rank` orders the acceptable, the calmest first.
    """

    name: str
    model: str
    parameter: float | None
    acceptable: bool
    doubts: list[str]
    tests: dict[str, TestResult]
    offsets: dict[str, list[float]]
    offsets_rejecting: int
    histogram: list[int]
    mean_pit: float
    beyond_99: int
    share_beyond_99: float
    mean_volatility: float
    latest_volatility: float
    procyclicality: Procyclicality
    rank: int | None

    @property
    def swing(self) -> float:
        """What `rank` sorts by, rounded so that models with one volatility tie in every unit."""
        return round(self.procyclicality.peak_to_trough or math.inf, 8)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """`ranges` are the first and last of each run of acceptable values. `best` has the least mean over the offsets."""

    model: str
    title: str
    parameter: str | None
    acceptable: bool
    ranges: list[tuple[float, float]]
    best: float | None

    def __str__(self) -> str:
        spans = [f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in self.ranges]
        return f"{self.parameter} {listed(spans, 99)}" if spans else "acceptable" if self.acceptable else "none"


@dataclass(frozen=True, kw_only=True)
class PriceStudy:
    """One price series. `leading` and `ranking` are keys of `candidates`; the verdict speaks of the first.

    `power` is the chance that χ² would catch a volatility 30% too low or too high, whichever is less.
    """

    name: str
    verdict: Verdict
    periods: int
    first_date: Label
    last_date: Label
    rolls: int
    bin_edges: list[float]
    critical_values: dict[str, float]
    critical_values_asymptotic: dict[str, float]
    power: float
    sweeps: dict[str, Sweep]
    leading: str
    ranking: list[str]
    candidates: dict[str, Candidate]
    fits: dict[str, FitCounts]


@dataclass(frozen=True, kw_only=True)
class Law:
    """The worst loss of a normal walk. `percentile_99` is the price lost at 1% a day, in units of that volatility."""

    no_loss: float
    percentile_99: float


@dataclass(frozen=True, kw_only=True)
class Common:
    """What is acceptable for every price series."""

    candidates: list[str]
    sweeps: dict[str, Sweep]


@dataclass(frozen=True, kw_only=True)
class WorstLossSummary:
    """`common` is None for a single price series."""

    verdict: Verdict
    horizon: int
    test: str
    law: Law
    studies: list[PriceStudy]
    common: Common | None


@dataclass(frozen=True, kw_only=True, repr=False)
class WorstLossResult(Result, WorstLossSummary):
    """`series` holds a table as columns for each study, a row a period: `pandas.DataFrame(result.series["0"])`."""

    series: dict[str, dict[str, Any]] = field(repr=False, compare=False)

    def plot(self) -> Any:
        """The histogram of the leading model's PITs for each series. A correct model's follows the dotted line."""
        traces = []
        for study in self.studies:
            counts, edges = study.candidates[study.leading].histogram, np.array(study.bin_edges)
            middles = (edges[1:] + edges[:-1]) / 2
            traces.append(Trace(f"{study.name}: {study.leading}", middles, counts, "bars"))
            traces.append(Trace(f"{study.name}: expected", middles, sum(counts) * np.diff(edges), "limit"))
        return picture("PIT of the worst loss", "Periods", traces)

    def _tests(self) -> Iterator[PlacedTests]:
        for study in self.studies:
            for key, one in study.candidates.items():
                yield {"series": study.name, "candidate": key, "acceptable": one.acceptable}, one.tests

    def __str__(self) -> str:
        lines = []
        for study in self.studies:
            lines += [
                "",
                f"{study.name}: {study.periods:,} periods, critical value {study.critical_values[self.test]:.1f}",
            ]
            for sweep in study.sweeps.values():
                least = min(
                    c.tests[self.test].statistic or 0 for c in study.candidates.values() if c.model == sweep.model
                )
                lines.append(f"  {sweep.title:<32}{least:>8.1f}  {sweep}")
            lines += [f"  {model} fits: {counts}" for model, counts in study.fits.items()]
        return printed(self, lines)
