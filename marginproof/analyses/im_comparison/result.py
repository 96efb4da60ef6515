from dataclasses import dataclass
from typing import Any

import numpy as np

from marginproof.core.arrays import Floats, Ints
from marginproof.core.conventions import Side
from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import printed
from marginproof.core.results import Result, TestResult, Verdict


@dataclass(frozen=True, kw_only=True)
class ComparisonFigures:
    """`observations` counts portfolio-dates. The range holds 1 − significance of the simulated totals."""

    verdict: Verdict
    side: Side
    portfolios: int
    paths: int
    observations: int
    realised_breaches: int
    simulated_breaches: float
    simulated_range: tuple[int, int]
    realised_coverage: float
    simulated_coverage: float
    tests: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True, repr=False)
class ImComparisonResult(Result, ComparisonFigures):
    """The two margins, compared.

    Attributes:
        observed: The observations of each portfolio.
        realised_covered: Those that the real margin covered (the paper's eq. 5).
        simulated_covered: Paths × portfolios, those that the forecast covered (eq. 4).
        path_distances: From each path's breach counts to the real ones (Kolmogorov-Smirnov).
        worst_paths: The paths' positions, those with most breaches first.
        null_totals: The total breaches of each simulated history.
    """

    observed: Ints
    realised_covered: Ints
    simulated_covered: Ints
    path_distances: Floats
    worst_paths: Ints
    null_totals: Ints

    def plot(self) -> Any:
        """The real breaches among those of the simulated histories."""
        totals, histories = np.unique(self.null_totals, return_counts=True)
        traces = [Trace("Simulated", totals, histories, "bars"), Trace("Real", [self.realised_breaches], [0], "faults")]
        return picture("Breaches", "Histories", traces)

    def __str__(self) -> str:
        figures = [
            f"Coverage: {self.realised_coverage:.2%} real, {self.simulated_coverage:.2%} forecast",
            f"Worst paths: {self.worst_paths[:5].tolist()}",
        ]
        return printed(self, figures, self.tests)
