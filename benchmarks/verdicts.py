"""The verdict without the tests that it does not use, which makes thousands of samples affordable."""

from typing import Any

import numpy as np

from marginproof import Verdict
from marginproof.backtesting.battery import clustering_test, count_tests
from marginproof.backtesting.case import Case, Parameters
from marginproof.backtesting.entries import resolve
from marginproof.backtesting.loss_size import shortfall_tests
from marginproof.backtesting.verdict import reach_verdict


def verdict_of(case: Case) -> Verdict:
    return reach_verdict(case, resolve(case, count_tests(case) | clustering_test(case) | shortfall_tests(case)))


def fails(pnl: np.ndarray, margin: np.ndarray, parameters: Parameters, **columns: Any) -> bool:
    return verdict_of(Case(pnl, margin, parameters, **columns)).outcome == "fail"
