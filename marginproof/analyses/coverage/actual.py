"""How well the actual margins covered each day (Table B, Chart 7), and the cost of a breach (Tables F and G)."""

from dataclasses import dataclass, replace

import numpy as np

from marginproof.analyses.coverage.forecasts import Forecasts, as_margin
from marginproof.analyses.coverage.settings import SHOCK_NAMES, SIDES, TAILS, Settings
from marginproof.core.arguments import from_arguments
from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, steps
from marginproof.core.results import Verdict
from marginproof.stats.exceedances.stress import forecast_stress
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.run import run_backtest
from marginproof.stats.margin.several import Judged, combine_margins
from marginproof.volatility.history import History, Label


@dataclass(frozen=True, kw_only=True)
class Spread:
    days: int
    minimum: float
    average: float
    maximum: float


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """Consecutive days on which the chance of an exceedance was above the target."""

    first_date: Label
    last_date: Label
    days: int
    worst_date: Label
    lowest_coverage: float
    exceedances: int


@dataclass(frozen=True, kw_only=True)
class SideCoverage:
    """The `backtest` counts what happened on every day with a margin. The rest is the model's view, on `days`.

    The three spreads are of the loss beyond the margin, given an exceedance: for one contract, as a share of its
    margin, and for the open interest. `reason` says why any is missing or covers fewer days.
    """

    side: str
    backtest: BacktestResult
    days: int
    average_coverage: float
    lowest_coverage: float
    lowest_date: Label
    days_below_target: int
    exceedances: int
    expected_exceedances: float
    periods_below_target: list[Shortfall]
    expected_loss: Spread | None
    share_of_margin: Spread | None
    liquidity: Spread | None
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class ActualMargins:
    """The paper's Table B is the dates, `observations`, `changes` and `exceedances`, which are of either side."""

    shocks: str
    first_date: Label
    last_date: Label
    observations: int
    changes: int
    rises: int
    exceedances: int
    tails: dict[str, SideCoverage]


@dataclass(frozen=True, eq=False)
class Position:
    """One contract's move on each day with a return, and what stood against it at the close before."""

    history: History
    settings: Settings
    margin: Floats
    open_interest: Floats

    @property
    def move(self) -> Floats:
        prices, ends = self.history.prices * self.settings.multiplier, self.history.ends
        # Binary error must not turn a move that equals the margin into an exceedance.
        return (prices[ends] - prices[ends - 1]).round(13 - int(np.log10(np.abs(prices).max())))

    @property
    def stressed(self) -> Floats:
        """1 on the days that the backtest of either side takes to be stressed; NaN without a margin."""
        given, marks = ~np.isnan(self.margin), np.full(self.margin.size, np.nan)
        marks[given] = forecast_stress(self.move[given], self.margin[given], self.settings.target).days
        return marks

    def daily(self, forecasts: Forecasts, tail: str) -> dict[str, Floats]:
        """For each day with a forecast."""
        history, window = self.history, self.settings.window
        forecast, margin = forecasts.tails[self.settings.measuring_shocks][tail], self.margin[window:]
        price = history.prices[history.ends[window:] - 1]
        loss = as_margin(history, price, forecast.mean_beyond[:-1], tail, self.settings.multiplier) - margin
        loss = np.where(loss < 1e150, np.maximum(loss, 0), np.nan)
        return {
            "exceedance": np.where(np.isnan(margin), np.nan, TAILS[tail] * self.move[window:] > margin),
            "probability": forecast.probability[:-1],
            "expected_loss": loss,
            "share_of_margin": loss / np.where(margin > 0, margin, np.nan),
            "liquidity": loss * self.open_interest[window:],
        }


def assess(position: Position, forecasts: Forecasts, progress: Progress) -> ActualMargins:
    history, settings = position.history, position.settings
    given = ~np.isnan(position.margin)
    margin, dates = position.margin[given], history.labels_at(history.ends[given])
    parameters = from_arguments(Parameters, vars(settings))
    tails = {}
    for (tail, sign), report in steps(TAILS.items(), progress):
        case = Case(0.0 - sign * position.move[given], margin, parameters)
        tested = run_backtest(case, np.array(dates, dtype="M8[s]") if history.dated else None, report)
        tails[tail] = _side(position, tail, position.daily(forecasts, tail), tested)
    return ActualMargins(
        shocks=settings.measuring_shocks,
        first_date=dates[0],
        last_date=dates[-1],
        observations=margin.size,
        changes=int(np.count_nonzero(np.diff(margin))),
        rises=int(np.count_nonzero(np.diff(margin) > 0)),
        exceedances=int(np.count_nonzero(np.abs(position.move[given]) > margin)),
        tails=tails,
    )


def _side(position: Position, tail: str, daily: dict[str, Floats], tested: BacktestResult) -> SideCoverage:
    history, settings = position.history, position.settings
    dates = history.labels_at(history.ends[settings.window :])
    probability, hits = daily["probability"], daily["exceedance"]
    days, below = int(np.count_nonzero(~np.isnan(probability))), probability > settings.target
    edges = np.flatnonzero(np.diff(below, prepend=False, append=False)).reshape(-1, 2).tolist()
    periods = [
        Shortfall(
            first_date=dates[start],
            last_date=dates[stop - 1],
            days=stop - start,
            worst_date=dates[start + int(probability[start:stop].argmax())],
            lowest_coverage=float(1 - probability[start:stop].max()),
            exceedances=int(hits[start:stop].sum()),
        )
        for start, stop in edges
    ]
    loss, liquidity = _spread(daily["expected_loss"]), _spread(daily["liquidity"])
    reasons = []
    if missing := days - (loss.days if loss else 0):
        reasons.append(f"On {missing:,} of the days the model has no finite loss beyond the margin to average.")
    if loss and (unknown := loss.days - (liquidity.days if liquidity else 0)):
        reasons.append(f"The market's liquidity needs the open interest, which is missing on {unknown:,} of the days.")
    return SideCoverage(
        side=SIDES[tail],
        backtest=tested,
        days=days,
        average_coverage=float(1 - np.nanmean(probability)),
        lowest_coverage=float(1 - np.nanmax(probability)),
        lowest_date=dates[int(np.nanargmax(probability))],
        days_below_target=int(below.sum()),
        exceedances=int(np.nansum(hits)),
        expected_exceedances=float(np.nansum(probability)),
        periods_below_target=periods,
        expected_loss=loss,
        share_of_margin=_spread(daily["share_of_margin"]),
        liquidity=liquidity,
        reason=" ".join(reasons) or None,
    )


def _spread(values: Floats) -> Spread | None:
    known = values[~np.isnan(values)]
    if not known.size:
        return None
    return Spread(days=known.size, minimum=float(known.min()), average=float(known.mean()), maximum=float(known.max()))


def verdict_on_margins(actual: ActualMargins, settings: Settings) -> Verdict:
    """The outcome rests on what happened, so that a poor GARCH fit can neither fail a margin nor pass it."""
    sides = list(actual.tails.values())
    parts = {side.side: Judged.series(side.backtest, settings.significance) for side in sides}
    combined = combine_margins(parts, settings.significance, "sides")
    weakest = max(sides, key=lambda side: side.days_below_target)
    model = f"By GARCH with {SHOCK_NAMES[actual.shocks]} shocks, "
    if weakest.days_below_target:
        model += f"{weakest.side} coverage was below target on {weakest.days_below_target:,} of {weakest.days:,} days."
    else:
        model += "coverage never fell below target."
    failed = {finding.summary.partition(":")[0] for finding in combined.findings}
    cleared = tuple(
        replace(check, summary=f"{name}: {check.summary}", level=check.level / len(sides))
        for name, (verdict, *_) in parts.items()
        for check in (*verdict.cleared, *(() if name in failed else verdict.findings))
    )
    return replace(combined, summary=f"{combined.summary} {model}", cleared=cleared)
