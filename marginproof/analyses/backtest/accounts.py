from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.backtest.global_tests import global_tests
from marginproof.analyses.backtest.global_verdict import adjusted_p_values, global_verdict
from marginproof.analyses.backtest.panel import Member, Panel
from marginproof.core.arrays import Floats, pandas_index
from marginproof.core.errors import InputError
from marginproof.core.results import TestResult, Verdict
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.result import BacktestResult, test_lines, verdict_lines
from marginproof.stats.margin.run import Dates, examine, row_dates

MANY = 20


@dataclass(frozen=True, kw_only=True)
class AccountsResult:
    """`failing` names the accounts whose adjusted p-value is at most the significance, the clearest first."""

    verdict: Verdict
    tests: dict[str, TestResult]
    failing: tuple[str, ...]
    adjusted_p_values: dict[str, float]
    accounts: dict[str, BacktestResult]

    def __str__(self) -> str:
        return "\n".join([*verdict_lines(self.verdict), "", *test_lines(self.tests)])


def backtest_accounts(
    pnl: ArrayLike,
    margin: ArrayLike,
    confidence: float = 0.99,
    horizon: int = 1,
    simulations: int = 9999,
    seed: int = 0,
    *,
    accounts: Sequence[str] | None = None,
    dates: ArrayLike | None = None,
    super_margin: ArrayLike | None = None,
    es: ArrayLike | None = None,
    pit: ArrayLike | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> AccountsResult:
    """Test each account, and the margin model across them all (Hurlin and Pérignon, section III).

    The null is that every account's margin holds. Accounts may be breached on the same days.

    Args:
        pnl: Days × accounts, with NaN on the days when an account is absent.
        margin: The same shape, or one that broadcasts to it; likewise `super_margin`, `es` and `pit`.
        accounts: Their names. By default the columns of a data frame, or else "0", "1" and so on.
        options: Any other argument of `backtest`.
    """
    parameters = Parameters(confidence=confidence, horizon=horizon, simulations=simulations, seed=seed, **options)
    profits = _matrix("pnl", pnl, pnl)
    given = {"margin": margin, "super_margin": super_margin, "es": es, "pit": pit}
    matrices = {name: _matrix(name, values, pnl) for name, values in given.items() if values is not None}
    names = list(map(str, getattr(pnl, "columns", range(profits.shape[1])) if accounts is None else accounts))
    if len(set(names)) != len(names) or len(names) != profits.shape[1]:
        raise InputError("accounts", "The names repeat, or are not one to a column.", "Name each column once.")

    members = []
    for column, name in enumerate(names):
        rows = np.flatnonzero(~np.isnan(profits[:, column]))
        series: dict[str, Any] = {key: matrix[rows, column] for key, matrix in matrices.items()}
        for key, values in {"pnl": profits[rows, column], **series}.items():
            if not rows.size or not np.isfinite(values).all():
                cause = f"Account {name} has no days, or a value that is missing or infinite on a day with a P&L."
                raise InputError(key, cause, "Make pnl NaN on the days to leave out, and drop empty accounts.")
        case = Case(profits[rows, column], parameters=parameters, among_many=len(names) > MANY, **series)
        members.append(Member(name, case, rows))
    return examine_panel(Panel(members, len(profits), parameters), row_dates(dates, pnl), progress)


def examine_panel(panel: Panel, dates: Dates | None, progress: Callable[[float], None] | None) -> AccountsResult:
    report = progress or (lambda share: None)
    results = {}
    for done, member in enumerate(panel.members):

        def report_member(share: float, done: int = done) -> None:
            report(0.7 * (done + share) / len(panel.members))

        results[member.name] = examine(member.case, None if dates is None else dates[member.rows], report_member)
    verdicts, significance = [result.verdict for result in results.values()], panel.parameters.significance
    clustering = [result.tests["clustering"] for result in results.values()]
    adjusted = dict(zip(results, adjusted_p_values(verdicts, significance).tolist(), strict=True))
    return AccountsResult(
        tests=global_tests(panel, lambda share: report(0.7 + 0.28 * share)),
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
