from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from marginproof.analyses.backtest.challengers.models import History
from marginproof.analyses.backtest.challengers.search import with_remedy
from marginproof.analyses.backtest.global_tests import global_tests
from marginproof.analyses.backtest.global_verdict import adjusted_p_values, global_verdict
from marginproof.analyses.backtest.inputs import BACKTEST_RULES, Conventions, Missing, Position, as_matrix, as_series
from marginproof.analyses.backtest.panel import Panel
from marginproof.core.arguments import Default, checked, from_arguments
from marginproof.core.arrays import Dates, row_dates
from marginproof.core.periods import Preset, with_preset
from marginproof.core.pictures import Trace, as_plain_text, picture
from marginproof.core.printing import printed
from marginproof.core.progress import Progress, stages, steps
from marginproof.core.results import PlacedTests, Result, TestResult, Verdict
from marginproof.core.warnings import with_warnings
from marginproof.core.wording import listed
from marginproof.stats.margin.case import BUDGET_PARTS, MarginSign, Parameters, Tests, forecast_together
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.rules.clearing import PooledDisclosure
from marginproof.stats.margin.rules.regimes import count_rules
from marginproof.stats.margin.rules.rule import Rule
from marginproof.stats.margin.several import MAX_DESCRIBED, Judged, combine_margins
from marginproof.stats.margin.tally import Tally
from marginproof.stats.margin.verdict import own_p_value
from marginproof.stats.margin.warnings import margin_warnings

MAX_REMEDIES = 10


@dataclass(frozen=True, kw_only=True, repr=False)
class AccountsResult(Result):
    """`failing` names the accounts whose adjusted p-value is at most the significance, the clearest first."""

    verdict: Verdict
    tests: dict[str, TestResult]
    failing: tuple[str, ...]
    adjusted_p_values: dict[str, float]
    accounts: dict[str, BacktestResult]

    rules: ClassVar[tuple[Rule, ...]] = ()
    disclosures: ClassVar[tuple[PooledDisclosure, ...]] = ()

    @property
    def to_remedy(self) -> list[str]:
        """The accounts that are named, or if the fault is spread, those that fail on their own; the worst first."""
        alone = [name for name, account in self.accounts.items() if account.verdict.outcome == "fail"]
        spread = sorted(alone, key=lambda name: own_p_value(self.accounts[name].verdict))
        return list(self.failing or (spread if self.verdict.outcome == "fail" else ()))[:MAX_REMEDIES]

    @property
    def tally(self) -> Tally:
        return Tally.total([account.tally for account in self.accounts.values()])

    def plot(self) -> Any:
        """Each account's exceedances against the number expected."""
        names, each = [as_plain_text(name) for name in self.accounts], self.accounts.values()
        traces = [
            Trace("Exceedances", names, [one.exceedances for one in each], "bars"),
            Trace("Expected", names, [one.expected_exceedances for one in each], "limit"),
        ]
        return picture("Account", "Exceedances", traces).update_xaxes(type="category")

    def _tests(self) -> Iterator[PlacedTests]:
        yield {"account": None}, self.tests
        yield from (({"account": name}, one.tests) for name, one in self.accounts.items())

    def __str__(self) -> str:
        return printed(self, tests=self.tests)


@checked(BUDGET_PARTS, with_preset, **BACKTEST_RULES)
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
    margin_lag: int = 0,
    side: Position = "long",
    missing: Missing = "raise",
    preset: Preset | None = None,
    addon_threshold: float | None = None,
    challengers: bool = False,
    check_data: bool = True,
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

    The other arguments are those of `backtest`. With `challengers`, up to ten failing accounts get a `remedy`.

    Returns:
        The house's `verdict` and `tests`, the accounts that are `failing`, and each one's backtest under `accounts`.

    Examples:
        >>> pnl = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), columns=["a", "b", "c"])
        >>> marginproof.backtest_accounts(pnl, [2.4, 1.5, 2.4], tests="verdict").failing
        ('b',)

    References:
        Hurlin and Pérignon (2012), section III.
    """
    parameters, conventions = from_arguments(Parameters, locals()), from_arguments(Conventions, locals())
    given = {"margin": margin, "super_margin": super_margin, "es": es, "pit": pit}
    members, calendar = conventions.members(pnl, given, parameters, accounts), row_dates(dates, "pnl", pnl)
    profits, names = as_matrix("pnl", pnl, pnl), [member.name for member in members]
    result = run_panel(Panel(members, profits.shape[1], parameters), calendar, progress)
    if check_data:
        found = margin_warnings({member.name: as_series(member.case) for member in members})
        for warning, concerned in found.items():
            result.accounts.update({name: with_warnings(result.accounts[name], [warning]) for name in concerned})
        result = with_warnings(result, list(found))
    for name in result.to_remedy if challengers else ():
        column = names.index(name)
        with_remedy(result.accounts[name], History(conventions.profits(profits[column]), parameters), members[column])
    if preset:
        books = [conventions.book(member, calendar, profits.shape[1]) for member in members]
        counted = count_rules(preset, books, addon_threshold=addon_threshold)
        result.carrying(rules=tuple(counted.rules), disclosures=tuple(counted.disclosures))
    return result


def run_panel(panel: Panel, dates: Dates | None, progress: Progress | None) -> AccountsResult:
    every_test = panel.parameters.tests == "all"
    each, across = stages(progress, [7, 3 * every_test])
    forecast_together([member.case for member in panel.members])
    results = {member.name: member.backtest(dates, report) for member, report in steps(panel.members, each)}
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


def combine_backtests(
    results: Mapping[str, BacktestResult | AccountsResult], significance: float
) -> tuple[Verdict, str]:
    """The verdict on one error budget, and a sentence of the bare counts."""
    if len(results) == 1:
        (result,) = results.values()
        return result.verdict, result.tally.sentence
    parts = {
        name: Judged.series(one, significance)
        if isinstance(one, BacktestResult)
        else Judged(one.verdict, one.tally, one.failing)
        for name, one in results.items()
    }
    counts = listed([f"{one.tally.at_its_level} for {name}" for name, one in results.items()], MAX_DESCRIBED)
    return combine_margins(parts, significance), f"{counts}."
