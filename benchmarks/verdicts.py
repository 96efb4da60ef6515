"""The verdict without the tests that it does not use, which makes thousands of samples affordable."""

from typing import Any

import numpy as np

from marginproof import Verdict
from marginproof.analyses.backtest.global_verdict import global_verdict
from marginproof.analyses.backtest.panel import Panel
from marginproof.stats.margin.battery import count_tests
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.entries import resolve
from marginproof.stats.margin.stressed_coverage import stressed_coverage_test
from marginproof.stats.margin.verdict import reach_verdict


def verdict_of(case: Case) -> Verdict:
    return reach_verdict(case, resolve(case, count_tests(case) | stressed_coverage_test(case)))


def house_verdict_of(panel: Panel) -> Verdict:
    return global_verdict(panel, [verdict_of(member.case) for member in panel.members])


def fails(pnl: np.ndarray, margin: np.ndarray, parameters: Parameters, **columns: Any) -> bool:
    return verdict_of(Case(pnl, margin, parameters, **columns)).outcome == "fail"
