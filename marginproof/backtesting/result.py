from dataclasses import dataclass

from marginproof.backtesting.coverage import Coverage, Detection
from marginproof.backtesting.disclosure import Disclosure, Procyclicality
from marginproof.backtesting.traffic_light import TrafficLights
from marginproof.results import TestResult, Verdict


@dataclass(frozen=True, kw_only=True)
class BacktestResult:
    """One margin series, tested. `margin_factor` is the multiple of the margin that would just have met the target."""

    confidence: float
    horizon: int
    observations: int
    exceedances: int
    expected_exceedances: float
    super_exceedances: int | None
    verdict: Verdict
    coverage: Coverage
    detection: Detection
    margin_factor: float | None
    traffic_light: TrafficLights
    disclosure: Disclosure
    procyclicality: Procyclicality
    tests: dict[str, TestResult]

    def __str__(self) -> str:
        coverage = self.coverage
        lines = [
            f"{self.verdict.outcome.upper()}: {self.verdict.summary}",
            *(f"  {finding.code}: {finding.summary}" for finding in self.verdict.findings),
            f"Coverage achieved: {coverage.achieved:.2%} ({coverage.lower:.2%} to {coverage.upper:.2%})",
            f"Traffic light: {self.traffic_light.full.zone}",
            f"Margin factor that meets the target: {_figure(self.margin_factor)}",
        ]
        return "\n".join([*lines, "", *test_lines(self.tests)])


def test_lines(tests: dict[str, TestResult]) -> list[str]:
    lines = [f"{'test':<28}{'statistic':>12}{'p-value':>12}{'textbook':>12}"]
    for key, test in tests.items():
        figures = "".join(f"{_figure(x):>12}" for x in (test.statistic, test.p_value, test.p_value_asymptotic))
        lines.append(f"{key:<28}{figures}  {test.reason or ('reject' if test.reject else '')}".rstrip())
    return lines


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"
