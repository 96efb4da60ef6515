from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import figure, printed
from marginproof.core.results import Result, TestResult, Verdict
from marginproof.stats.margin.coverage import Coverage, Detection
from marginproof.stats.margin.days import TestedDays
from marginproof.stats.margin.disclosure import Disclosure
from marginproof.stats.margin.procyclicality import Procyclicality, Rise
from marginproof.stats.margin.remedy import Remedy
from marginproof.stats.margin.rules.clearing import PooledDisclosure
from marginproof.stats.margin.rules.rule import Rule
from marginproof.stats.margin.tally import Tally
from marginproof.stats.margin.traffic_light import TrafficLights


@dataclass(frozen=True, kw_only=True, repr=False)
class BacktestResult(Result):
    """One margin series, tested.

    `met_target` is whether the coverage achieved was at least `confidence`, whatever chance could explain.
    `margin_factor` is the multiple of the margin that would just have met it, and `addon_to_target` the
    flat amount that would have over the last 12 months. With a preset it has `rules`.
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
    addon_to_target: float | None = None
    traffic_light: TrafficLights
    disclosure: Disclosure
    procyclicality: Procyclicality
    largest_rises: tuple[Rise, ...] = ()
    tests: dict[str, TestResult]

    days: ClassVar[TestedDays]
    remedy: ClassVar[Remedy | None] = None
    rules: ClassVar[tuple[Rule, ...]] = ()
    disclosures: ClassVar[tuple[PooledDisclosure, ...]] = ()

    @property
    def tally(self) -> Tally:
        return Tally(exceedances=self.exceedances, observations=self.observations, confidence=self.confidence)

    @property
    def exceedance_days(self) -> pd.DataFrame:
        """Each exceedance's `pnl`, `margin`, `excess` and whether it was `stressed`, by date or else by position."""
        days = self.days
        columns = {"pnl": days.pnl, "margin": days.margin, "excess": -days.pnl - days.margin, "stressed": days.stressed}
        return pd.DataFrame(columns, pd.Index(days.labels, name="day" if days.dates is None else "date"))[days.exceeded]

    def plot(self) -> Any:
        """The P&L against the margin, with the exceedances marked."""
        days, labels = self.days, self.days.labels
        traces = [
            Trace("P&L", labels, days.pnl, "background"),
            Trace("−Margin", labels, -days.margin),
            Trace("Exceedance", labels[days.exceeded], days.pnl[days.exceeded], "faults"),
        ]
        return picture("Day", "P&L", traces)

    def __str__(self) -> str:
        coverage = self.coverage
        figures = [
            f"Coverage achieved: {coverage.achieved:.2%} ({coverage.lower:.2%} to {coverage.upper:.2%})",
            f"Traffic light: {self.traffic_light.full.zone}",
            f"Margin factor that meets the target: {figure(self.margin_factor)}",
        ]
        return printed(self, figures, self.tests)
