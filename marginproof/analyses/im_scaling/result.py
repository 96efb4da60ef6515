from dataclasses import dataclass
from typing import Any

from marginproof.analyses.im_scaling.breakdown import Breakdown
from marginproof.analyses.im_scaling.feasibility import ExposureBacktest
from marginproof.analyses.im_scaling.jumps import Jump
from marginproof.analyses.im_scaling.replication import Likeness
from marginproof.analyses.im_scaling.verdict import LatestYear
from marginproof.core.arrays import Floats
from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import printed
from marginproof.core.results import Result, TestResult
from marginproof.stats.zones import Bounds, Zone, ZonedVerdict


@dataclass(frozen=True, kw_only=True)
class RollingVariation:
    window: int
    latest: float
    highest: float
    latest_filtered: float
    highest_filtered: float
    share_red: float


@dataclass(frozen=True, kw_only=True)
class ScalingFigures:
    """`rolling` is None when the sample is shorter than the window."""

    verdict: ZonedVerdict
    observations: int
    bounds: Bounds
    coefficient_of_variation: float
    zone: Zone
    filtered_coefficient_of_variation: float
    filtered_zone: Zone
    rolling: RollingVariation | None
    latest_year: LatestYear | None
    breakdown: Breakdown | None
    long_run_scaling: float
    filtered_long_run_scaling: float
    latest_scaling: float
    jumps: tuple[Jump, ...]
    fat_tail_alert: bool | None
    replication: Likeness
    exposure_backtest: ExposureBacktest
    tests: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True, repr=False)
class ImScalingResult(Result, ScalingFigures):
    """One portfolio's IM / VaR. `daily` has `ratio`, `filtered`, `rolling`, `rolling_filtered` and `correlation`."""

    daily: dict[str, Floats]

    def plot(self) -> Any:
        """The ratio day by day, with and without its jumps."""
        traces = [Trace("IM / VaR", None, self.daily["ratio"]), Trace("Without jumps", None, self.daily["filtered"])]
        return picture("Day", "Ratio", traces)

    def __str__(self) -> str:
        figures = [
            f"Coefficient of variation: {self.coefficient_of_variation:.2%} ({self.zone})",
            f"With jumps filtered: {self.filtered_coefficient_of_variation:.2%} ({self.filtered_zone})",
            f"Long-run scaling: {self.long_run_scaling:.4g}",
            self.exposure_backtest.summary,
        ]
        return printed(self, figures, self.tests)
