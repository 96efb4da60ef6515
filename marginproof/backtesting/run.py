from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from marginproof.arrays import daily_series, pandas_index, series_beside
from marginproof.backtesting.battery import run_battery
from marginproof.backtesting.case import Case, Parameters
from marginproof.backtesting.coverage import coverage, detection, margin_factor
from marginproof.backtesting.result import BacktestResult
from marginproof.backtesting.traffic_light import traffic_lights
from marginproof.backtesting.verdict import COUNT_SHARE, reach_verdict
from marginproof.errors import InputError


def backtest(
    pnl: ArrayLike,
    margin: ArrayLike,
    confidence: float = 0.99,
    horizon: int = 1,
    simulations: int = 9999,
    seed: int = 0,
    *,
    super_margin: ArrayLike | None = None,
    super_confidence: float = 0.998,
    es: ArrayLike | None = None,
    significance: float = 0.05,
    dq_lags: int = 4,
    dq_regressors: Sequence[str] = ("margin",),
    ljung_box_lags: int = 5,
    gmm_polynomials: int = 3,
    progress: Callable[[float], None] | None = None,
) -> BacktestResult:
    """Test whether `margin` covers `pnl` at `confidence` (Hurlin and Pérignon, "Margin Backtesting").

    The null is that each day is an exceedance, `pnl < -margin`, with probability 1 − confidence, independently of
    the past. A margin that meets it gets the verdict "fail" with probability `significance` at most.

    Args:
        pnl: One value a day, oldest first, losses negative.
        margin: The positive amount set beforehand against each day's P&L, or one amount for all days.
        confidence: The share of days that the margin claims to cover.
        horizon: Rows that one P&L period spans. It must be 1.
        simulations: Draws behind each simulated p-value.
        seed: Fixes those draws.
        super_margin: The same model's margin at `super_confidence`, for the Risk Map and the severity finding.
        es: The model's expected shortfall at `confidence`, for the severity finding.
        significance: The verdict's error budget, and the level at which each test rejects.
        dq_lags: Lagged exceedances in the dynamic quantile test.
        dq_regressors: Its further regressors, among "margin" and the day before's "pnl" and "squared_pnl".
        ljung_box_lags: Autocorrelations in the Ljung-Box test.
        gmm_polynomials: Moment conditions in the GMM duration tests.
        progress: Called with the share of the work done.

    Raises:
        InputError: An argument cannot be used. Nothing is dropped or filled in silently.
    """
    parameters = Parameters(
        confidence=confidence,
        super_confidence=super_confidence,
        significance=significance,
        horizon=horizon,
        simulations=simulations,
        seed=seed,
        dq_lags=dq_lags,
        dq_regressors=(dq_regressors,) if isinstance(dq_regressors, str) else tuple(dict.fromkeys(dq_regressors)),
        ljung_box_lags=ljung_box_lags,
        gmm_polynomials=gmm_polynomials,
    )
    index = pandas_index(pnl)
    if index is not None and index.dtype.kind == "M" and not (index.is_monotonic_increasing and index.is_unique):
        raise InputError("pnl", "Its dates repeat or are out of order.", "Pass one row a day, oldest first.")
    case = Case(
        pnl=daily_series("pnl", pnl),
        margin=series_beside("margin", margin, pnl),
        super_margin=None if super_margin is None else series_beside("super_margin", super_margin, pnl),
        es=None if es is None else series_beside("es", es, pnl),
        parameters=parameters,
    )
    tests = run_battery(case, progress or (lambda share: None))
    detectable = detection(case.days, parameters.alpha, significance * COUNT_SHARE)
    return BacktestResult(
        confidence=float(confidence),
        observations=case.days,
        exceedances=case.count,
        expected_exceedances=case.expected,
        super_exceedances=case.super_count,
        verdict=reach_verdict(case, tests, detectable),
        coverage=coverage(case),
        detection=detectable,
        margin_factor=margin_factor(case),
        traffic_light=traffic_lights(case.hits, parameters.alpha),
        tests=tests,
    )
