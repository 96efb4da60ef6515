"""Marking the tests that reject a margin only for being prudent."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from marginproof.core.results import TestResult
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.entries import Question

TAIL_COUNT_TESTS = ("risk_map", "multinomial", "berkowitz_tail")


def mark_too_few(
    case: Case, tests: dict[str, TestResult], keys_of: Mapping[Question, Iterable[str]]
) -> dict[str, TestResult]:
    # The first wait has a direction of its own.
    keys = [key for key in keys_of[Question.RATE] if key != "tuff"] if case.count < case.expected else []
    # These also look at timing or depth, so the count explains a rejection only if it is significantly low.
    if case.significantly_few:
        keys += [*keys_of[Question.JOINT], *TAIL_COUNT_TESTS]
    if (case.super_count or 0) > case.days * case.parameters.super_alpha and "risk_map" in keys:
        keys.remove("risk_map")
    if case.count and case.sample.waits[0] > 1 / case.parameters.alpha:
        keys.append("tuff")
    return tests | {key: for_too_few(tests[key]) for key in keys if key in tests}


def for_too_few(test: TestResult) -> TestResult:
    return replace(test, details=test.details | {"too_few": True}) if test.reject else test
