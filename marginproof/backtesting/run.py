from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marginproof.arrays import daily_series, pandas_index, series_beside
from marginproof.backtesting.battery import run_battery
from marginproof.backtesting.case import Case, Parameters
from marginproof.backtesting.coverage import coverage, margin_factor
from marginproof.backtesting.disclosure import disclosure, procyclicality
from marginproof.backtesting.result import BacktestResult
from marginproof.backtesting.traffic_light import traffic_lights
from marginproof.backtesting.verdict import detectable, reach_verdict
from marginproof.errors import InputError

Dates = NDArray[np.datetime64]


def backtest(
    pnl: ArrayLike,
    margin: ArrayLike,
    confidence: float = 0.99,
    horizon: int = 1,
    simulations: int = 9999,
    seed: int = 0,
    *,
    overlapping: bool = True,
    worst_loss: bool = False,
    dates: ArrayLike | None = None,
    super_margin: ArrayLike | None = None,
    super_confidence: float = 0.998,
    es: ArrayLike | None = None,
    pit: ArrayLike | None = None,
    significance: float = 0.05,
    dq_lags: int = 4,
    dq_regressors: Sequence[str] = ("margin",),
    ljung_box_lags: int = 5,
    gmm_polynomials: int = 3,
    progress: Callable[[float], None] | None = None,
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
        dates: Each row's date, for the 12-month disclosure. By default the index of `pnl`, if it holds dates.
        super_margin: The same model's margin at `super_confidence`, for the Risk Map and the severity finding.
        es: The model's expected shortfall at `confidence`, for the shortfall tests and the severity finding.
        pit: The probability that the model gave to a P&L at or below the realised one, for the PIT tests.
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
        dq_regressors=dq_regressors,
        ljung_box_lags=ljung_box_lags,
        gmm_polynomials=gmm_polynomials,
        overlapping=overlapping,
        worst_loss=worst_loss,
    )
    days = daily_series("pnl", pnl)
    given = {"super_margin": super_margin, "es": es, "pit": pit}
    extras: dict[str, Any] = {name: series_beside(name, x, pnl) for name, x in given.items() if x is not None}
    case = Case(days, series_beside("margin", margin, pnl), parameters, **extras)
    return examine(case, row_dates(dates, pnl), progress)


def examine(case: Case, dates: Dates | None, progress: Callable[[float], None] | None = None) -> BacktestResult:
    tests = run_battery(case, progress)
    return BacktestResult(
        confidence=float(case.parameters.confidence),
        horizon=int(case.parameters.horizon),
        observations=case.days,
        exceedances=case.count,
        expected_exceedances=case.expected,
        super_exceedances=case.super_count,
        met_target=case.tally.met_target,
        verdict=reach_verdict(case, tests),
        coverage=coverage(case),
        detection=detectable(case),
        margin_factor=margin_factor(case),
        traffic_light=traffic_lights(case.hits, case.parameters),
        disclosure=disclosure(case, dates),
        procyclicality=procyclicality(case.margin),
        tests=tests,
    )


def row_dates(dates: ArrayLike | None, pnl: ArrayLike) -> Dates | None:
    name, index = "dates", pandas_index(pnl)
    if dates is None:
        if index is None or index.dtype.kind != "M":
            return None
        name, dates = "pnl", index.tz_localize(None)
    try:
        times = np.asarray(dates, dtype="M8[s]")
    except (TypeError, ValueError) as error:
        raise InputError(name, "It holds values that are not dates.", "Pass one date a row.") from error
    if times.shape != np.shape(pnl)[:1] or np.isnat(times).any() or not np.all(times[1:] > times[:-1]):
        raise InputError(name, "Its dates are missing, repeat or are out of order.", "Pass one a row, oldest first.")
    return times
