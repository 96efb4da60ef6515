from collections.abc import Mapping
from dataclasses import dataclass, field

from marginproof.analyses.risk_factor.result import HorizonTests
from marginproof.core.results import TestResult, simulated_test
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.null import Distances


@dataclass(frozen=True)
class Evidence:
    """Observed and simulated distances of joint forecasts, with a column for each thing that is tested.

    `reasons` say why some columns have no test.
    """

    design: Design
    observed: Distances
    null: Distances
    significance: float
    reasons: Mapping[int, str] = field(default_factory=dict)

    def horizons(self, column: int) -> tuple[HorizonTests, ...]:
        return tuple(HorizonTests(horizon=h, tests=self.tests(column, h)) for h in self.design.origins)

    def tests(self, column: int, horizon: int | None = None) -> dict[str, TestResult]:
        def test(name: str) -> TestResult:
            if reason := (None if horizon is None else self.design.reason(horizon)) or self.reasons.get(column):
                return TestResult(reason=reason)
            observed, null = self.observed[horizon][name][0, column], self.null[horizon][name][:, column]
            return simulated_test(observed, null, self.significance)

        return {name: test(name) for name in self.observed[None]}
