from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from marginproof.analyses.im_forecast.accuracy import Errors
from marginproof.analyses.im_forecast.breakdown import Breakdown
from marginproof.analyses.im_forecast.case import Basis
from marginproof.analyses.im_forecast.exceptions import Exceptions
from marginproof.analyses.im_forecast.term_structure import TermStructure
from marginproof.core.arrays import Floats
from marginproof.core.conventions import Side
from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import printed
from marginproof.core.results import PlacedTests, Result, TestResult
from marginproof.stats.pit.bands import Band
from marginproof.stats.zones import Bounds, ZonedVerdict


@dataclass(frozen=True, kw_only=True)
class LatestYear:
    """The same figures and tests, on the forecasts made in the last 252 business days."""

    since: str
    errors: Errors
    exceptions: dict[Side, Exceptions]
    tests: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The tests of one horizon, or of all together if `horizon` is None.

    `independent` is the most forecasts that share no day. `signed_interval` needs five forecasts, and `band`, for
    the P-P plot, needs paths.
    """

    horizon: int | None
    verdict: ZonedVerdict
    forecasts: int
    independent: int
    persistence: float | None  # In business days, if the errors may outlast the horizon.
    errors: Errors
    signed_interval: tuple[float, float] | None
    exceptions: dict[Side, Exceptions]
    tests: dict[str, TestResult]
    latest_year: LatestYear | None
    breakdown: Breakdown | None
    band: Band | None


@dataclass(frozen=True, kw_only=True)
class ForecastFigures:
    """`basis` is what the verdict rests on. `paths` is None for point forecasts."""

    verdict: ZonedVerdict
    side: Side | None
    basis: Basis
    paths: int | None
    bounds: Bounds
    horizons: tuple[Errors, ...]
    assessments: tuple[Assessment, ...]
    term_structure: TermStructure | None


@dataclass(frozen=True, kw_only=True, repr=False)
class ImForecastResult(Result, ForecastFigures):
    """One portfolio's forecasts, tested.

    `each` has a value for each forecast, in the order given: `forecast` (the mean, if by path), `error`, `pit` if by
    path, and `posted_limit` or `received_limit`, beyond which the outcome is an exception.
    """

    each: dict[str, Floats]

    def plot(self) -> Any:
        """Each forecast's relative error."""
        return picture("Forecast", "Relative error", [Trace("Error", None, self.each["error"], "background")])

    def _tests(self) -> Iterator[PlacedTests]:
        for one in self.assessments:
            yield {"horizon": one.horizon, "period": "whole"}, one.tests
            if one.latest_year:
                yield {"horizon": one.horizon, "period": "latest year"}, one.latest_year.tests

    def __str__(self) -> str:
        figures = [
            f"Horizon {one.horizon}: error {one.signed:+.1%} signed, {one.absolute:.1%} absolute ({one.zone})"
            for one in self.horizons
        ]
        tests = {
            f"{key} at {one.horizon or 'all horizons'}": test
            for one in self.assessments
            for key, test in one.tests.items()
        }
        return printed(self, figures, tests)
