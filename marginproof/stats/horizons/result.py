from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from marginproof.core.arrays import Floats
from marginproof.core.printing import printed
from marginproof.core.results import PlacedTests, Result, TestResult, Verdict
from marginproof.stats.pit.bands import Band


@dataclass(frozen=True, kw_only=True)
class HorizonResult:
    """`bias` is the median of Φ⁻¹(PIT), and `spread` half its 16% to 84% range: 0 and 1 for a correct model.

    `independent` counts the forecasts that could be kept with no overlap. `weight` is in the aggregated result.
    """

    horizon: int
    forecasts: int
    independent: int
    weight: float | None = None
    bias: float | None = None
    spread: float | None = None
    reason: str | None = None
    tests: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True)
class SeriesOfForecasts:
    """`tests` aggregate the horizons. `detection` is the chance of catching a volatility that is a third too low."""

    name: str
    verdict: Verdict
    first_origin: str | None
    last_origin: str | None
    detection: float | None
    tests: dict[str, TestResult]
    horizons: tuple[HorizonResult, ...]


@dataclass(frozen=True)
class Sample:
    """One horizon's PITs, oldest first, and the band of their P-P plot."""

    origin: NDArray[Any]
    pit: Floats
    band: Band


def as_text(result: Result, series: Iterable[SeriesOfForecasts], *notes: str) -> str:
    lines = list(notes)
    for one in series:
        lines += ["", f"{one.name}: {one.verdict.outcome}", f"{'p-value':<10}" + "".join(f"{k:>20}" for k in one.tests)]
        lines += [*(_row(f"{h.horizon} days", h.tests) for h in one.horizons), _row("all", one.tests)]
    return printed(result, lines)


def by_horizon(place: dict[str, Any], tested: Any) -> Iterator[PlacedTests]:
    """The aggregated tests of a series, a pair or a class, and then each horizon's."""
    yield place | {"horizon": None}, tested.tests
    yield from ((place | {"horizon": one.horizon}, one.tests) for one in tested.horizons)


def _row(label: str, tests: Mapping[str, TestResult]) -> str:
    reason = next(iter(tests.values())).reason
    return f"{label:<10}" + (reason or "".join(f"{test.p_value:>20.4f}" for test in tests.values()))
