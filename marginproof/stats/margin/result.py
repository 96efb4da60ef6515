from dataclasses import dataclass

from marginproof.core.results import TestResult, Verdict
from marginproof.stats.margin.coverage import Coverage, Detection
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
    def tally(self) -> Tally:
        return Tally(exceedances=self.exceedances, observations=self.observations, confidence=self.confidence)

    def __str__(self) -> str:
        coverage = self.coverage
        lines = [
            *verdict_lines(self.verdict),
            f"Coverage achieved: {coverage.achieved:.2%} ({coverage.lower:.2%} to {coverage.upper:.2%})",
            f"Traffic light: {self.traffic_light.full.zone}",
            f"Margin factor that meets the target: {_figure(self.margin_factor)}",
        ]
        return "\n".join([*lines, "", *test_lines(self.tests)])


def verdict_lines(verdict: Verdict) -> list[str]:
    return [
        f"{verdict.outcome.upper()}: {verdict.summary}",
        *(f"  {finding.code}: {finding.summary}" for finding in verdict.findings),
        *(f"  Remark: {remark}" for remark in verdict.remarks),
    ]


def test_lines(tests: dict[str, TestResult]) -> list[str]:
    lines = [f"{'test':<28}{'statistic':>12}{'p-value':>12}{'textbook':>12}"]
    for key, test in tests.items():
        figures = "".join(f"{_figure(x):>12}" for x in (test.statistic, test.p_value, test.p_value_asymptotic))
        rejection = "reject: too few exceedances" if test.details.get("too_few") else "reject" if test.reject else ""
        lines.append(f"{key:<28}{figures}  {test.reason or rejection}".rstrip())
    return lines


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"
