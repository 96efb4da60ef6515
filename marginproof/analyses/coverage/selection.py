"""Backtests of each distribution of the shocks (Tables D and E), and the choice among them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from marginproof.analyses.coverage.settings import SHOCK_NAMES, Settings
from marginproof.core.arrays import Flags
from marginproof.core.pvalues import counted_p_values, plausible_counts
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_test, make_verdict
from marginproof.core.wording import counted, listed, percent, short_number
from marginproof.stats.exceedances import frequency, markov

Tests = dict[str, TestResult]
CAUSES = {"too_many": "are exceeded too often", "clustered": "are exceeded on consecutive days too often"}


@dataclass(frozen=True, kw_only=True)
class ModelBacktest:
    """`distance` is the sum of Kupiec's ratios over both tails and all levels. `tests[tail]` follows `levels`."""

    verdict: Verdict
    distance: float
    tests: dict[str, list[Tests]]


@dataclass(frozen=True)
class Cell:
    """One tail at one level."""

    tail: str
    level: float
    hits: Flags

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.hits))

    @property
    def place(self) -> str:
        return f"the {self.tail} tail at {percent(self.level)}"

    def tests(self, significance: float) -> Tests:
        count, days, level = self.count, self.hits.size, self.level

        def exact(statistic: float, p_value: float, degrees: int | None) -> TestResult:
            textbook = special.chdtrc(degrees, statistic) if degrees else None
            return make_test(statistic, p_value, significance, textbook=textbook)

        rate = float(frequency.kupiec(count, days, level))
        possible = plausible_counts(days, level)
        null = frequency.kupiec(possible, days, level), stats.binom.pmf(possible, days, level)
        moves = np.bincount(2 * self.hits[:-1] + self.hits[1:], minlength=4).tolist()
        timing = float(markov.independence_ratio(markov.Transitions(*moves)))
        tests = {
            "binomial": exact(float(count), frequency.upper_tail(count, days, level), None),
            "kupiec": exact(rate, float(counted_p_values(rate, *null)), 1),
            "christoffersen_ind": exact(timing, markov.independence_p_value(timing, count, days), 1),
            "christoffersen_cc": exact(rate + timing, markov.coverage_p_value(rate + timing, days, level), 2),
        }
        if not 2 <= count <= days - 2:
            tests["christoffersen_ind"] = TestResult(reason="It takes two exceedances, and two days without one.")
        return tests

    @property
    def repeats(self) -> int:
        return int(np.count_nonzero(self.hits[1:] & self.hits[:-1]))

    def repeats_p_value(self) -> float:
        """The chance of so many hits on the day after a hit, if placed uniformly: the one-sided runs test."""
        count, days = self.count, self.hits.size
        return float(stats.hypergeom.sf(self.repeats - 1, days, count - 1, count)) if self.repeats else 1.0


def backtest_model(shocks: str, cells: list[Cell], settings: Settings) -> ModelBacktest:
    tests = [cell.tests(settings.significance) for cell in cells]
    by_tail: dict[str, list[Tests]] = {}
    for cell, its_tests in zip(cells, tests, strict=True):
        by_tail.setdefault(cell.tail, []).append(its_tests)
    distance = sum(each["kupiec"].statistic or 0.0 for each in tests)
    return ModelBacktest(verdict=_verdict(shocks, cells, settings), distance=distance, tests=by_tail)


def _verdict(shocks: str, cells: list[Cell], settings: Settings) -> Verdict:
    """Half the budget goes to the counts and half to the timing, each split evenly among the cells."""
    days, share, many = cells[0].hits.size, settings.significance / 2, len(cells)
    by_count = [frequency.upper_tail(cell.count, days, cell.level) for cell in cells]
    by_timing = [cell.repeats_p_value() for cell in cells]
    most, closest = cells[int(np.argmin(by_count))], cells[int(np.argmin(by_timing))]
    tally = f"{counted(most.count, 'exceedance')} against {short_number(most.level * days)} expected"
    repeats = f"{closest.repeats:,} of {counted(closest.count, 'exceedance')} came the day after another"
    checks = (
        Finding(
            code="too_many",
            summary=f"Worst in {most.place}: {tally}.",
            p_value=min(1.0, many * min(by_count)),
            level=share,
        ),
        Finding(
            code="clustered",
            summary=f"Worst in {closest.place}: {repeats}.",
            p_value=min(1.0, many * min(by_timing)),
            level=share,
        ),
    )
    findings = tuple(check for check in checks if check.found)
    nearest = min(settings.levels, key=lambda level: abs(np.log(level / settings.target)))
    critical = stats.binom.isf(share / many, days, nearest)
    subject = f"Margins from GARCH with {SHOCK_NAMES[shocks]} shocks"
    outcome: Outcome
    if findings:
        outcome, summary = "fail", f"{subject} {listed([CAUSES[finding.code] for finding in findings])}."
    elif all(stats.binom.cdf(cell.count, days, cell.level) <= settings.significance for cell in cells):
        outcome, summary = "conservative", f"{subject} hold, and are higher than required at every level."
    elif stats.binom.sf(critical, days, 3 * nearest) < 0.5:
        outcome = "inconclusive"
        summary = (
            f"{counted(days, 'forecast')} are too few to tell: they would usually miss "
            f"a {percent(1 - nearest)} margin exceeded three times too often."
        )
    else:
        outcome, summary = "pass", f"{subject} hold in both tails, as far as {days:,} days can show."
    return make_verdict(outcome, summary, checks)


def best_of(models: Mapping[str, ModelBacktest]) -> str:
    """The counts closest to those expected, among the models that do not fail if there are any."""
    return min(models, key=lambda shocks: (models[shocks].verdict.outcome == "fail", models[shocks].distance))


def verdict_on_models(models: Mapping[str, ModelBacktest]) -> Verdict:
    """It is "fail" only if every model fails, so with one sound model among them the error budget holds."""
    best = models[best_of(models)].verdict
    failed = [SHOCK_NAMES[shocks] for shocks, model in models.items() if model.verdict.outcome == "fail"]
    summary = best.summary
    if len(models) > 1 and best.outcome == "fail":
        summary = f"None of the {len(models)} models holds. The closest: {summary[0].lower()}{summary[1:]}"
    elif len(models) > 1 and best.outcome != "inconclusive":
        summary += f" Those with {listed(failed)} shocks fail." if failed else " No other model fails."
    return replace(best, summary=summary)
