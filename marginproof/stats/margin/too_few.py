"""Marking the tests that reject a margin only for being prudent."""

from dataclasses import replace

from marginproof.core.results import TestResult
from marginproof.stats.margin.case import Case

RATE_TESTS = ("z", "kupiec", "dq_uc", "gmm_uc")
# These also look at timing or depth, so the count explains a rejection only if it is significantly low.
JOINT_TESTS = (
    "christoffersen_cc",
    "dq",
    "dynamic_binary",
    "weibull_cc",
    "gmm_cc",
    "haas_cc",
    "risk_map",
    "multinomial",
    "berkowitz_tail",
)


def mark_too_few(case: Case, tests: dict[str, TestResult]) -> dict[str, TestResult]:
    keys = list(RATE_TESTS) if case.count < case.expected else []
    if case.significantly_few:
        keys += JOINT_TESTS
    if (case.super_count or 0) > case.days * case.parameters.super_alpha and "risk_map" in keys:
        keys.remove("risk_map")
    if case.count and case.sample.waits[0] > 1 / case.parameters.alpha:
        keys.append("tuff")
    return tests | {key: for_too_few(tests[key]) for key in keys if key in tests}


def for_too_few(test: TestResult) -> TestResult:
    return replace(test, details=test.details | {"too_few": True}) if test.reject else test
