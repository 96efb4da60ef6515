"""Tests before their p-values are known, and the step that simulates those."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum
from typing import Any

from scipy.special import chdtrc

from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, steps
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import TestResult, make_test
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import Null, Statistic, simulate
from marginproof.stats.margin.case import Case

NO_HIT = "There is no exceedance."
ALL_HITS = "Every day is an exceedance, so their timing cannot vary."
TOO_SHORT = "The sample has too few days for this test."

# Among many accounts a test first takes these fewer draws, and stops once CLEAR_AFTER of them are as extreme as the
# data. Only p-values that may matter get the full number (after Besag and Clifford's sequential tests).
EARLY_DRAWS = (99, 999)
CLEAR_AFTER = 10


@dataclass(frozen=True)
class Simulated:
    """A test that awaits the simulated distribution of `statistic` under `null`. Large values reject."""

    null: Null
    statistic: Statistic
    _: KW_ONLY
    degrees: int | None = None  # Of the textbook χ² distribution.
    details: dict[str, Any] = field(default_factory=dict)
    observed: HitSamples | float | None = None  # The statistic or the sample, if not the case's own hits.
    shown: float | None = None  # The statistic to report, if not the one that is ranked.
    textbook: float | None = None  # The textbook p-value, if not from χ².


Entries = dict[str, TestResult | Simulated]


def undefined(reason: str, *keys: str) -> Entries:
    return {key: TestResult(reason=reason) for key in keys}


def settled(
    case: Case, statistic: float, p_value: float, *, textbook: float | None = None, **details: Any
) -> TestResult:
    """With `df` among the details, the textbook p-value is that of χ². Overlap has none."""
    if textbook is None and details.get("df"):
        textbook = chdtrc(details["df"], statistic)
    textbook = None if case.parameters.overlap else textbook
    return make_test(statistic, p_value, case.parameters.significance, textbook=textbook, **details)


def resolve(case: Case, entries: Entries, progress: Progress | None = None) -> dict[str, TestResult]:
    results = {key: entry for key, entry in entries.items() if isinstance(entry, TestResult)}
    pending = {key: _with_value(case, entry) for key, entry in entries.items() if isinstance(entry, Simulated)}
    if not pending:
        return results
    nulls = list(dict.fromkeys(test.null for test in pending.values()))
    most = case.parameters.simulations
    draw_counts = [draws for draws in EARLY_DRAWS if draws < most and case.among_many] + [most]
    for null, report in steps(nulls, progress):
        tests = {key: test for key, test in pending.items() if test.null == null}
        for draws in draw_counts:
            if not tests:
                break
            statistics = {key: test.statistic for key, test in tests.items()}
            drawn = simulate(null, statistics, draws, case.parameters.seed, report)
            results |= {key: _result(case, test, drawn[key]) for key, test in tests.items()}
            tests = {key: test for key, test in tests.items() if _deserves_more(test, results[key], draws)}
    return {key: results[key] for key in entries}


def _with_value(case: Case, test: Simulated) -> Simulated:
    if isinstance(test.observed, float):
        return test
    return replace(test, observed=float(test.statistic(test.observed or case.sample)[0]))


def _result(case: Case, test: Simulated, null_draws: Floats) -> TestResult:
    assert isinstance(test.observed, float)
    if not null_draws.size:
        return TestResult(reason="A sound margin would almost never give a sample on which this test is defined.")
    details = ({"df": test.degrees} if test.degrees else {}) | test.details
    shown = test.observed if test.shown is None else test.shown
    p_value = simulated_p_value(test.observed, null_draws)
    return settled(case, shown, p_value, textbook=test.textbook, draws=null_draws.size, **details)


def _deserves_more(test: Simulated, result: TestResult, draws: int) -> bool:
    if test.statistic.costly and draws >= EARLY_DRAWS[-1]:
        return False
    return result.p_value is None or result.p_value * (result.details["draws"] + 1) <= CLEAR_AFTER


class Question(StrEnum):
    """The report groups the tests under these, in this order."""

    RATE = "Is the margin exceeded as often as it should be?"
    STRESS = "Does the margin cover turbulent days too?"
    TIMING = "Do exceedances come independently?"
    JOINT = "Are rate and timing right together?"
    SIZE = "Are the losses beyond the margin too large?"
    DISTRIBUTION = "Is the whole forecast distribution right?"


@dataclass(frozen=True)
class Family:
    """Tests that are computed together. `tests` gives each key's question, title and meaning."""

    compute: Callable[[Case], Entries]
    tests: dict[str, tuple[Question, str, str]]

    def __call__(self, case: Case) -> Entries:
        return self.compute(case)


def family(**tests: tuple[Question, str, str]) -> Callable[[Callable[[Case], Entries]], Family]:
    return lambda compute: Family(compute, tests)
