from collections.abc import Sequence

from numpy.typing import ArrayLike

from marginproof.analyses.backtest.challengers.models import History
from marginproof.analyses.backtest.challengers.search import with_remedy
from marginproof.analyses.backtest.challengers.standard import with_tomorrow
from marginproof.analyses.backtest.inputs import BACKTEST_RULES, Conventions, Missing, Position, as_series
from marginproof.core.arguments import Default, checked, from_arguments
from marginproof.core.arrays import as_numbers, row_dates
from marginproof.core.periods import Preset, with_preset
from marginproof.core.progress import Progress
from marginproof.core.warnings import with_warnings
from marginproof.stats.margin.case import BUDGET_PARTS, MarginSign, Parameters, Tests
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.rules.regimes import count_rules
from marginproof.stats.margin.warnings import margin_warnings


@checked(BUDGET_PARTS, with_preset, **BACKTEST_RULES)
def backtest(
    pnl: ArrayLike,
    margin: ArrayLike,
    confidence: float = Default.confidence,
    horizon: int = Parameters.horizon,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    *,
    overlapping: bool = True,
    worst_loss: bool = False,
    margin_sign: MarginSign | None = None,
    margin_lag: int = 0,
    side: Position = "long",
    missing: Missing = "raise",
    preset: Preset | None = None,
    addon_threshold: float | None = None,
    challengers: bool = False,
    position: ArrayLike | None = None,
    check_data: bool = True,
    dates: ArrayLike | None = None,
    super_margin: ArrayLike | None = None,
    super_confidence: float = Parameters.super_confidence,
    es: ArrayLike | None = None,
    pit: ArrayLike | None = None,
    significance: float = Default.significance,
    tests: Tests = "all",
    dq_lags: int = Parameters.dq_lags,
    dq_regressors: Sequence[str] = Parameters.dq_regressors,
    ljung_box_lags: int = Parameters.ljung_box_lags,
    gmm_polynomials: int = Parameters.gmm_polynomials,
    progress: Progress | None = None,
) -> BacktestResult:
    """Test whether `margin` covers `pnl` at `confidence` (Hurlin and Pérignon, "Margin Backtesting").

    The verdict's null is that, on every day and given the past, the chance of an exceedance, `pnl < -margin`, is at
    most 1 − confidence. A margin that meets it gets the verdict "fail" with probability `significance` at most.

    Args:
        pnl: One value a day, oldest first, losses negative.
        margin: The positive amount set beforehand against each day's P&L, or one amount for all days.
        confidence: The share of days that the margin claims to cover.
        horizon: The days that each P&L and margin cover.
        simulations: Draws behind each simulated p-value.
        seed: Fixes those draws.
        overlapping: Whether there is a row for each day, so that periods share days, or one for each period.
        worst_loss: Whether each P&L is the worst loss within its period, and not the change from end to end.
        margin_sign: How an ordinary margin is written. With "positive", one that is mostly negative promises a gain.
        margin_lag: Rows from a margin to the P&L that it covers: 1 if it is labelled with the day that it was set.
        side: "short" tests the margin against gains.
        missing: "drop" leaves out the days on which the P&L or the margin is NaN or masked.
        preset: A regime, whose `rules` the result then has. It sets `confidence` and `horizon` if they are left out.
        addon_threshold: The amount above which the rule on the add-on that reaches green is not met.
        challengers: Whether to set standard margins and repairs beside this one, for the result's `remedy`.
        position: The size of the book before each day, by which those models are scaled.
        check_data: Whether to look for signs of wrong units, signs or timing, which become the result's `warnings`.
        dates: Each row's date, for the 12-month disclosure. By default the index of `pnl`, if it holds dates.
        super_margin: The same model's margin at `super_confidence`, for the Risk Map and the severity finding.
        es: The model's expected shortfall at `confidence`, for the shortfall tests and the severity finding.
        pit: The probability that the model gave to a P&L at or below the realised one, for the PIT tests. In these
            three, NaN or an amount below the margin leaves that day out of their tests.
        significance: The verdict's error budget, and the level at which each test rejects.
        tests: "verdict" runs only those on which the verdict rests, which is far quicker and gives the same outcome.
        dq_lags: Lagged exceedances in the dynamic quantile test.
        dq_regressors: Its further regressors, among "margin" and the day before's "pnl" and "squared_pnl".
        ljung_box_lags: Autocorrelations in the Ljung-Box test.
        gmm_polynomials: Moment conditions in the GMM duration tests.
        progress: Called with the share of the work done.

    Returns:
        The `verdict`, the `tests` by name, the `coverage` achieved, the `exceedance_days` and any `warnings`; with a
        preset its `rules`, and with challengers its `remedy`.

    Raises:
        InputError: An argument cannot be used. No day is dropped or filled in silently.

    Examples:
        >>> pnl = np.random.default_rng(0).normal(size=1000)
        >>> result = marginproof.backtest(pnl, 1.8, confidence=99)
        >>> result.verdict.outcome, result.exceedances
        ('fail', 32)

    References:
        Hurlin and Pérignon (2012); Kupiec (1995); Christoffersen (1998); Engle and Manganelli (2004).
    """
    parameters, conventions = from_arguments(Parameters, locals()), from_arguments(Conventions, locals())
    given = {"margin": margin, "super_margin": super_margin, "es": es, "pit": pit}
    member, calendar = conventions.single(pnl, given, parameters), row_dates(dates, "pnl", pnl)
    days = as_numbers("pnl", pnl, "days", missing=True)
    result = member.backtest(calendar, progress)
    if check_data:
        result = with_warnings(result, list(margin_warnings({"": as_series(member.case)})))
    if challengers:
        history = History(conventions.profits(days), parameters, position=with_tomorrow(position, pnl))
        result = with_remedy(result, history, member)
    if preset:
        counted = count_rules(preset, [conventions.book(member, calendar, days.size)], addon_threshold=addon_threshold)
        result.carrying(rules=tuple(counted.rules), disclosures=tuple(counted.disclosures))
    return result
