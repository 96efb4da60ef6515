from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.backtest.global_tests import global_tests
from marginproof.analyses.backtest.global_verdict import adjusted_p_values, global_verdict
from marginproof.analyses.backtest.panel import Member, Panel
from marginproof.core.arguments import Default, checked, from_arguments
from marginproof.core.arrays import Dates, Floats, pandas_index, row_dates
from marginproof.core.errors import InputError
from marginproof.core.printing import printed
from marginproof.core.progress import Progress, stages, steps
from marginproof.core.results import TestResult, Verdict
from marginproof.core.wording import listed
from marginproof.stats.margin.case import BUDGET_PARTS, RULES, Case, MarginSign, Parameters, Tests, forecast_together
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.run import run_backtest
from marginproof.stats.margin.several import MAX_DESCRIBED, Judged, combine_margins
from marginproof.stats.margin.tally import Tally

MANY = 20


@dataclass(frozen=True, kw_only=True)
class AccountsResult:
    """`failing` names the accounts whose adjusted p-value is at most the significance, the clearest first."""

    verdict: Verdict
    tests: dict[str, TestResult]
    failing: tuple[str, ...]
    adjusted_p_values: dict[str, float]
    accounts: dict[str, BacktestResult]

    @property
    def tally(self) -> Tally:
        return Tally.total([account.tally for account in self.accounts.values()])

    def __str__(self) -> str:
        return printed(self.verdict, tests=self.tests)


@checked(BUDGET_PARTS, **RULES)
def backtest_accounts(
    pnl: ArrayLike,
    margin: ArrayLike,
    confidence: float = Default.confidence,
    horizon: int = Parameters.horizon,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    *,
    accounts: Sequence[str] | None = None,
    dates: ArrayLike | None = None,
    super_margin: ArrayLike | None = None,
    es: ArrayLike | None = None,
    pit: ArrayLike | None = None,
    overlapping: bool = True,
    worst_loss: bool = False,
    margin_sign: MarginSign | None = None,
    super_confidence: float = Parameters.super_confidence,
    significance: float = Default.significance,
    tests: Tests = "all",
    dq_lags: int = Parameters.dq_lags,
    dq_regressors: Sequence[str] = Parameters.dq_regressors,
    ljung_box_lags: int = Parameters.ljung_box_lags,
    gmm_polynomials: int = Parameters.gmm_polynomials,
    progress: Progress | None = None,
) -> AccountsResult:
    """Test each account, and the margin model across them all (Hurlin and Pérignon, section III).

    The null is that every account's margin holds. Accounts may be breached on the same days.

    Args:
        pnl: Days × accounts, with NaN on the days when an account is absent.
        margin: The same shape, or one that broadcasts to it; likewise `super_margin`, `es` and `pit`, which an
            account may lack by being NaN.
        accounts: Their names. By default the columns of a data frame, or else "0", "1" and so on.

    The other arguments are those of `backtest`.
    """
    parameters = from_arguments(Parameters, locals())
    profits = _matrix("pnl", pnl, pnl)
    given = {"margin": margin, "super_margin": super_margin, "es": es, "pit": pit}
    matrices = {name: _matrix(name, values, pnl) for name, values in given.items() if values is not None}
    names = list(map(str, getattr(pnl, "columns", range(profits.shape[1])) if accounts is None else accounts))
    if len(set(names)) != len(names) or len(names) != profits.shape[1]:
        raise InputError("accounts", "The names repeat, or are not one to a column.", "Name each column once.")

    members = []
    for column, name in enumerate(names):
        rows = np.flatnonzero(~np.isnan(profits[:, column]))
        own = {key: parameters.signed(key, matrix[rows, column]) for key, matrix in matrices.items()}
        series = {key: values for key, values in own.items() if key == "margin" or not np.isnan(values).all()}
        for key, values in {"pnl": profits[rows, column], **series}.items():
            optional = key not in ("pnl", "margin")
            if not rows.size or not (np.isfinite(values) | (np.isnan(values) & optional)).all():
                cause = f"Account {name} has no days, or a value that is missing or infinite on a day with a P&L."
                raise InputError(key, cause, "Make pnl NaN on the days to leave out, and drop empty accounts.")
        case = Case(profits[rows, column], parameters=parameters, among_many=len(names) > MANY, **series)
        members.append(Member(name, case, rows))
    return run_panel(Panel(members, len(profits), parameters), row_dates(dates, "pnl", pnl), progress)


def run_panel(panel: Panel, dates: Dates | None, progress: Progress | None) -> AccountsResult:
    every_test = panel.parameters.tests == "all"
    each, across = stages(progress, [7, 3 * every_test])
    forecast_together([member.case for member in panel.members])
    results = {
        member.name: run_backtest(member.case, None if dates is None else dates[member.rows], report)
        for member, report in steps(panel.members, each)
    }
    verdicts, significance = [result.verdict for result in results.values()], panel.parameters.significance
    clustering = [result.tests["clustering"] for result in results.values() if every_test]
    adjusted = dict(zip(results, adjusted_p_values(verdicts).tolist(), strict=True))
    return AccountsResult(
        tests=global_tests(panel, across) if every_test else {},
        verdict=global_verdict(panel, verdicts, clustering),
        failing=tuple(name for name in sorted(adjusted, key=adjusted.__getitem__) if adjusted[name] <= significance),
        adjusted_p_values=adjusted,
        accounts=results,
    )


def _matrix(name: str, values: ArrayLike, pnl: ArrayLike) -> Floats:
    try:
        matrix = np.broadcast_to(np.asarray(values, dtype=np.float64), np.shape(pnl))
    except (TypeError, ValueError) as error:
        raise InputError(name, "It is not numbers in the shape of pnl.", "Pass days × accounts.") from error
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(name, f"Its shape is {matrix.shape}.", "Pass days × accounts.")
    if pandas_index(values) is not None and pandas_index(pnl) is not None:
        axes = zip(values.axes[::-1], pnl.axes[::-1], strict=False)  # type: ignore[union-attr]
        if not all(own.equals(other) for own, other in axes):
            raise InputError(name, "Its index or columns differ from those of pnl.", "Align the two data frames.")
    return matrix


def combine_backtests(
    results: Mapping[str, BacktestResult | AccountsResult], significance: float
) -> tuple[Verdict, str]:
    """The verdict on one error budget, and a sentence of the bare counts."""
    if len(results) == 1:
        (result,) = results.values()
        return result.verdict, result.tally.sentence
    parts = {
        name: Judged.series(one, significance) if isinstance(one, BacktestResult) else Judged(one.verdict, one.tally)
        for name, one in results.items()
    }
    counts = listed([f"{one.tally.at_its_level} for {name}" for name, one in results.items()], MAX_DESCRIBED)
    return combine_margins(parts, significance), f"{counts}."
