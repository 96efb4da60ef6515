from dataclasses import dataclass
from typing import Self

from marginproof.core.printing import figure, printed
from marginproof.core.results import TestResult, Verdict
from marginproof.stats.margin.coverage import Coverage, Detection
from marginproof.stats.margin.days import TestedDays
from marginproof.stats.margin.disclosure import Disclosure, Procyclicality
from marginproof.stats.margin.tally import Tally
from marginproof.stats.margin.traffic_light import TrafficLights


@dataclass(frozen=True, kw_only=True)
class BacktestResult:
    """One margin series, tested.

    `met_target` is whether the coverage achieved was at least `confidence`, whatever chance could explain.
    `margin_factor` is the multiple of the margin that would just have met it.
    """

    confidence: float
    horizon: int
    observations: int
    exceedances: int
    expected_exceedances: float
    super_exceedances: int | None
    met_target: bool
    verdict: Verdict
    coverage: Coverage
    detection: Detection
    margin_factor: float | None
    traffic_light: TrafficLights
    disclosure: Disclosure
    procyclicality: Procyclicality
    tests: dict[str, TestResult]

    @property
    def days(self) -> TestedDays:
        """They are no field, so that a result still compares, prints and converts to JSON as plain figures."""
        return vars(self)["_days"]

    def with_days(self, days: TestedDays) -> Self:
        vars(self)["_days"] = days
        return self

    @property
    def tally(self) -> Tally:
        return Tally(exceedances=self.exceedances, observations=self.observations, confidence=self.confidence)

    def __str__(self) -> str:
        coverage = self.coverage
        figures = [
            f"Coverage achieved: {coverage.achieved:.2%} ({coverage.lower:.2%} to {coverage.upper:.2%})",
            f"Traffic light: {self.traffic_light.full.zone}",
            f"Margin factor that meets the target: {figure(self.margin_factor)}",
        ]
        return printed(self.verdict, figures, self.tests)
