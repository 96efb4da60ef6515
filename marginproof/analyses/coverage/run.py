from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.coverage.actual import Position, assess, verdict_on_margins
from marginproof.analyses.coverage.description import describe
from marginproof.analyses.coverage.forecasts import Forecasts, as_margin, covered_loss, forecast
from marginproof.analyses.coverage.result import CoverageResult, NextDay
from marginproof.analyses.coverage.selection import Cell, backtest_model, best_of, verdict_on_models
from marginproof.analyses.coverage.settings import LEVELS, SHOCKS, TAILS, Settings
from marginproof.analyses.coverage.unconditional import unconditional_margins
from marginproof.analyses.coverage.warnings import actual_margin_warnings
from marginproof.core.arguments import Choice, Default, Distinct, Level, Range, checked, from_arguments
from marginproof.core.arrays import Floats
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress, stages
from marginproof.core.warnings import with_warnings
from marginproof.volatility.garch import MIN_WINDOW
from marginproof.volatility.history import History, Returns, when


@checked(
    confidence=Level(0.75, 0.99999),  # The models describe tails, and not the middle.
    window=Range(MIN_WINDOW, 10_000),
    shocks=Distinct(Choice(SHOCKS), max_length=len(SHOCKS)),
    levels=Distinct(Range(0.00001, 0.25), max_length=8),
    multiplier=Range(1e-15, 1e15),
)
def coverage(
    prices: ArrayLike,
    margin: ArrayLike | None = None,
    *,
    confidence: float = Default.confidence,
    window: int = 500,
    shocks: Sequence[str] = SHOCKS,
    levels: Sequence[float] = LEVELS,
    returns: Returns = "log",
    contracts: ArrayLike | None = None,
    multiplier: float = 1.0,
    open_interest: ArrayLike | None = None,
    margin_shocks: str | None = None,
    significance: float = Default.significance,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    check_data: bool = True,
    progress: Progress | None = None,
) -> CoverageResult:
    """Day-by-day margin coverage by AR(1)-GARCH(1,1), refitted daily (Knott and Polenghi).

    With `margin`, the verdict is that of `backtest` on the long and the short side together. Without, it is on the
    best of the models. Either way a sound margin or model gets "fail" with probability `significance` at most.

    Args:
        prices: One close a day, oldest first. A pandas index supplies the dates.
        margin: Money for one contract, in force at each close and so covering the move to the next; NaN where unknown.
        confidence: The share of days that a margin should cover, on each side.
        window: The returns behind each fit.
        shocks: The distributions to try, among "normal", "t", "historical" and "evt".
        levels: The chances of an exceedance, in one tail, at which to backtest them.
        returns: "log", or "difference" for prices that reach zero or below.
        contracts: The futures contract of each price. The jump at each change is left out.
        multiplier: The contract size: money per unit of price.
        open_interest: Contracts open at each close, or one number for all days.
        margin_shocks: The distribution that measures the actual margin; by default "t", if that is fitted.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Draws behind the simulated p-values of the actual margin's backtest.
        seed: Fixes all draws.
        check_data: Whether to look for signs that the data are not what they seem, for the result's `warnings`.
        progress: Called with the share of the work done. An exception from it ends the study.

    Returns:
        The `verdict`, each model's exceedances as `backtests`, the `actual` margin's coverage, the margin needed on the
        `next_day`, and the daily `series`.

    Raises:
        InputError: An argument cannot be used. Nothing is dropped or filled in silently.

    Examples:
        >>> prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 800).cumsum())
        >>> result = marginproof.coverage(prices, margin=1.0, window=250, shocks=["normal"])
        >>> result.verdict.outcome, result.forecasts
        ('fail', 549)

    References:
        Knott and Polenghi (2006); McNeil and Frey (2000).
    """
    settings = from_arguments(Settings, locals())
    history = History.of(prices, returns, contracts)
    settings.check_length(history)
    margins = margins_at_origins(history, margin, window)
    interest = history.beside("open_interest", np.nan if open_interest is None else open_interest)[history.origins]
    position = None if margin is None else Position(history, settings, margins[:-1], interest[:-1])
    fitting, describing, assessing = stages(progress, [5, 1, 0 if margin is None else 6])

    closes = history.prices[history.origins[window:]]
    covered = {tail: covered_loss(history, closes, margins[window:], tail, multiplier) for tail in TAILS}
    forecasts = forecast(history, covered, settings, fitting)
    realised = history.returns[window:]
    cells = {
        name: [
            Cell(tail, level, sign * realised > tails[tail].losses[level][:-1])
            for tail, sign in TAILS.items()
            for level in settings.levels
        ]
        for name, tails in forecasts.tails.items()
    }
    models = {name: backtest_model(name, its_cells, settings) for name, its_cells in cells.items()}
    description = describe(history, significance, seed, describing)
    actual = assess(position, forecasts, assessing) if position else None
    evt = forecasts.tails.get("evt")
    result = CoverageResult(
        verdict=verdict_on_margins(actual, settings) if actual else verdict_on_models(models),
        confidence=float(confidence),
        levels=[float(level) for level in settings.levels],
        forecasts=realised.size,
        first_date=history.labels[history.ends[window]],
        last_date=history.labels[history.ends[-1]],
        rolls=history.rolls,
        expected_exceedances=[round(float(level) * realised.size, 9) for level in settings.levels],
        backtests={name: {t: [c.count for c in cells[name] if c.tail == t] for t in TAILS} for name in cells},
        best=best_of(models),
        models=models,
        actual=actual,
        next_day=_next_day(history, forecasts, float(margins[-1]), settings),
        fits={name: fits.counts() for name, fits in forecasts.fits.items()},
        tail_indices_clipped=sum(tail.clipped for tail in evt.values()) if evt else None,
        description=description,
        unconditional=unconditional_margins(history, settings),
        series=_series(history, forecasts, position, settings),
    )
    if not check_data:
        return result
    warnings = history.warnings("prices")
    if position:
        given = ~np.isnan(position.margin)
        warnings += actual_margin_warnings(position.move[given], position.margin[given])
    return with_warnings(result, warnings)


def margins_at_origins(history: History, margin: ArrayLike | None, window: int) -> Floats:
    """The margin against each return, and then against the next day."""
    margins = history.beside("margin", np.nan if margin is None else margin)[history.origins]
    if margin is not None and np.isnan(margins[window:-1]).all():
        first, last = (when(label) for label in history.labels_at(history.ends[[window, -1]]))
        cause = f"No margin is given for the days that have a forecast, {first} to {last}."
        raise InputError("margin", cause, f"Supply prices from {window:,} days before the margins, or shorten window.")
    return margins


def _next_day(history: History, forecasts: Forecasts, margin: float, settings: Settings) -> NextDay:
    price, known = float(history.prices[-1]), not np.isnan(margin)

    def for_each(figure: Callable[[str, str], Any]) -> dict[str, dict[str, Any]]:
        return {shocks: {tail: figure(shocks, tail) for tail in TAILS} for shocks in settings.shocks}

    def needed(shocks: str, tail: str, level: float = settings.target) -> float:
        loss = forecasts.tails[shocks][tail].losses[level][-1]
        return float(as_margin(history, price, loss, tail, settings.multiplier))

    return NextDay(
        after=history.labels[-1],
        price=price,
        needed=for_each(needed),
        by_level=for_each(lambda shocks, tail: [needed(shocks, tail, level) for level in settings.levels]),
        margin=margin if known else None,
        probability=for_each(lambda s, tail: float(forecasts.tails[s][tail].probability[-1])) if known else None,
    )


def _series(
    history: History, forecasts: Forecasts, position: Position | None, settings: Settings
) -> dict[str, dict[str, Any]]:
    window, dates = settings.window, history.labels_at(history.ends)
    ends = history.ends[window:]
    before = history.prices[ends - 1]
    days: dict[str, Any] = {"date": dates[window:], "move": (history.prices[ends] - before) * settings.multiplier}
    if position:
        days["margin"] = position.margin[window:]
        days["stressed"] = position.stressed[window:]
        for tail in TAILS:
            days |= {f"{name}_{tail}": values for name, values in position.daily(forecasts, tail).items()}
    for shocks, tails in forecasts.tails.items():
        for tail, one in tails.items():
            loss = one.losses[settings.target][:-1]
            days[f"needed_{shocks}_{tail}"] = as_margin(history, before, loss, tail, settings.multiplier)
            if position:
                days[f"probability_{shocks}_{tail}"] = one.probability[:-1]
    series = {
        "returns": {"date": dates, "price": history.prices[history.ends], "return": history.returns},
        "days": days,
    }
    for name, fits in forecasts.fits.items():
        columns = {"mean": fits.next_mean, "volatility": fits.next_volatility} | fits.columns()
        series[f"fits_{name}"] = {"date": dates[window:]} | {key: values[:-1] for key, values in columns.items()}
    return series
