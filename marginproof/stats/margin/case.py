"""The input of one backtest, as it was read and once it is validated."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from marginproof.core.arguments import HORIZON, Choice, Default, Distinct, Range, Rule
from marginproof.core.arrays import Flags, Floats
from marginproof.core.conventions import tail_probability
from marginproof.core.errors import InputError
from marginproof.stats.exceedances.counts import CountDistribution, count_distribution
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import BernoulliHits, ScatteredHits
from marginproof.stats.exceedances.overlap import Overlap, OverlappingHits, ScatteredEpisodes
from marginproof.stats.exceedances.stress import Stress, forecast_stress, forecast_stresses
from marginproof.stats.margin.tally import Tally

MarginSign = Literal["positive", "negative"]
Tests = Literal["all", "verdict"]
MARGINS = ("margin", "super_margin", "es")
DQ_REGRESSORS = ("margin", "pnl", "squared_pnl")
RULES: dict[str, Rule] = {
    "horizon": HORIZON,
    "dq_lags": Range(1, 10),
    "dq_regressors": Distinct(Choice(DQ_REGRESSORS), max_length=len(DQ_REGRESSORS), min_length=0),
    "ljung_box_lags": Range(1, 50),
    "gmm_polynomials": Range(2, 10),
}
BUDGET_PARTS = 4  # A quarter of the budget is the least that a finding gets.


@dataclass(frozen=True, kw_only=True)
class Parameters:
    confidence: float = Default.confidence
    super_confidence: float = Default.super_confidence
    significance: float = Default.significance
    horizon: int = 1
    overlapping: bool = True
    worst_loss: bool = False
    margin_sign: MarginSign | None = None
    tests: Tests = "all"
    simulations: int = Default.simulations
    seed: int = Default.seed
    dq_lags: int = 4
    dq_regressors: Sequence[str] = ("margin",)
    ljung_box_lags: int = 5
    gmm_polynomials: int = 3

    @property
    def alpha(self) -> float:
        return tail_probability(self.confidence)

    @property
    def span(self) -> int:
        """The rows that share shocks."""
        return int(self.horizon) if self.overlapping else 1

    @property
    def overlap(self) -> Overlap | None:
        return Overlap(self.span, bool(self.worst_loss)) if self.span > 1 else None

    def signed(self, name: str, values: Floats) -> Floats:
        """A margin, a super margin or a shortfall with its ordinary values positive."""
        if name not in MARGINS or self.margin_sign == "positive":
            return values
        if self.margin_sign == "negative":
            return 0.0 - values
        if np.count_nonzero(values < 0) > np.count_nonzero(values > 0):
            remedy = "Set margin_sign to negative if that is how it is written, or to positive if it promises a gain."
            raise InputError(name, "It is mostly negative.", remedy)
        return values

    @property
    def super_alpha(self) -> float:
        return tail_probability(self.super_confidence)

    def count_distribution(self, days: int) -> CountDistribution:
        return count_distribution(days, self.alpha, self.overlap, self.seed if self.overlap else 0)


def exceeded(pnl: Floats, margin: Floats) -> Flags:
    return pnl < -margin


def usable_days(name: str, values: Floats, margin: Floats) -> Flags:
    """The days on which a super margin, a shortfall or a PIT is given, and is possible beside the margin."""
    if name == "pit":
        return ~np.isnan(values)
    return (values >= margin) & ((values > 0) | (name != "es"))


def why_unusable(name: str, values: Floats | None, margin: Floats) -> str | None:
    """A few bad days cost only themselves. Mostly bad ones show that the series is something else."""
    title = {"super_margin": "super margin", "es": "expected shortfall", "pit": "PIT"}[name]
    if values is None:
        return f"No {title} was supplied."
    usable = usable_days(name, values, margin)
    if 2 * (bad := np.count_nonzero(~usable)) > usable.size:
        return f"The {title} is missing{' or below the margin' * (name != 'pit')} on {bad:,} of the days."
    if name == "es" and np.array_equal(values[usable], margin[usable]):
        return "The expected shortfall merely repeats the margin."
    return None


@dataclass(frozen=True, eq=False)
class Case:
    pnl: Floats
    margin: Floats
    parameters: Parameters
    super_margin: Floats | None = None
    es: Floats | None = None
    pit: Floats | None = None
    among_many: bool = False  # Whether to spare draws on tests that are clearly not significant.

    def __post_init__(self) -> None:
        if self.pit is not None and (outside := np.flatnonzero((self.pit < 0) | (self.pit > 1))).size:
            cause = f"It is {self.pit[outside[0]]:g} at position {outside[0]}, outside [0, 1]."
            raise InputError("pit", cause, "Give the forecast probability of a P&L at or below the realised one.")
        if self.super_margin is not None and self.parameters.super_confidence <= self.parameters.confidence:
            cause = f"It is {self.parameters.super_confidence}, and confidence is {self.parameters.confidence}."
            raise InputError("super_confidence", cause, "Give the super margin's own, higher, confidence.")

    @property
    def days(self) -> int:
        return self.pnl.size

    @cached_property
    def hits(self) -> Flags:
        return exceeded(self.pnl, self.margin)

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(self.hits))

    @property
    def expected(self) -> float:
        return self.tally.expected

    @cached_property
    def tally(self) -> Tally:
        return Tally(exceedances=self.count, observations=self.days, confidence=float(self.parameters.confidence))

    @cached_property
    def significantly_few(self) -> bool:
        return self.count_distribution.at_most(self.count) <= self.parameters.significance

    @cached_property
    def stress(self) -> Stress:
        return forecast_stress(self.pnl, self.margin, self.parameters.alpha, self.parameters.span)

    @property
    def stress_at_hits(self) -> Floats:
        return np.where(self.hits, self.stress.weights, 0.0)

    @cached_property
    def sample(self) -> HitSamples:
        return HitSamples.observed(self.hits)

    @property
    def sound_null(self) -> BernoulliHits | OverlappingHits:
        """The hits of a margin that is right."""
        overlap, alpha = self.parameters.overlap, self.parameters.alpha
        return OverlappingHits(self.days, alpha, overlap) if overlap else BernoulliHits(self.days, alpha)

    @property
    def scattered_null(self) -> ScatteredHits | ScatteredEpisodes:
        """As many hits as were seen, at unrelated times."""
        if overlap := self.parameters.overlap:
            return ScatteredEpisodes(self.days, self.count, self.parameters.alpha, overlap)
        return ScatteredHits(self.days, self.count)

    @cached_property
    def count_distribution(self) -> CountDistribution:
        return self.parameters.count_distribution(self.days)

    @property
    def super_hits(self) -> Flags | None:
        if self.super_margin is None:
            return None
        return exceeded(self.pnl, self.super_margin) & self.hits

    @cached_property
    def super_count(self) -> int | None:
        return None if self.super_hits is None else int(np.count_nonzero(self.super_hits))

    def fault_in(self, name: str) -> str | None:
        """Why the super margin, the shortfall or the PITs cannot be tested, if they cannot."""
        return why_unusable(name, getattr(self, name), self.margin)

    def with_usable(self, name: str) -> "Case":
        """The same, on the days on which that series can be used."""
        usable = usable_days(name, getattr(self, name), self.margin)
        if usable.all():
            return self
        series = {key: values[usable] for key in ("pnl", "pit", *MARGINS) if (values := getattr(self, key)) is not None}
        return replace(self, **series)


def forecast_together(cases: Sequence[Case]) -> None:
    """Fill in the `stress` of cases that share their parameters."""
    parameters = cases[0].parameters
    stresses = forecast_stresses([(case.pnl, case.margin) for case in cases], parameters.alpha, parameters.span)
    for case, stress in zip(cases, stresses, strict=True):
        vars(case)["stress"] = stress


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginSeries:
    """A margin and its P&L before they are tested. `extras` may hold `super_margin`, `es` and `pit`."""

    pnl: Floats
    margin: Floats
    confidence: float
    span: int = 1  # The rows that share shocks.
    extras: dict[str, Floats] = field(default_factory=dict)
    from_prices: bool = False  # The sign of the P&L is then certain.
    both_sides: bool = False  # Whether the other side is tested too, so that a reversed sign would hide nothing.

    @cached_property
    def hits(self) -> Flags:
        return exceeded(self.pnl, self.margin)

    @cached_property
    def promises_gain(self) -> bool:
        return bool(2 * np.count_nonzero(self.margin < 0) > self.margin.size)

    @property
    def mirrored_hits(self) -> Flags:
        """Those of the opposite sign of P&L."""
        return exceeded(-self.pnl, self.margin)
