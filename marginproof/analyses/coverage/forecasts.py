"""The rolling AR(1)-GARCH(1,1) forecasts: one for each day after the first window, and one for the next day."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from marginproof.analyses.coverage.settings import TAILS, Settings
from marginproof.analyses.coverage.tails import ParetoTail, Tail, tails_of
from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, steps
from marginproof.volatility.garch import Fits, rolling_fits
from marginproof.volatility.history import History
from marginproof.volatility.specification import INVERSE_NU, Specification


@dataclass(frozen=True, eq=False)
class TailForecast:
    """Losses are in the units of the returns, and positive in the direction that hurts."""

    losses: dict[float, Floats]  # By level: the loss that is exceeded with that probability.
    probability: Floats  # Of a loss beyond the actual margin; NaN without one.
    mean_beyond: Floats  # The expected loss, given one beyond the actual margin.
    clipped: int  # Windows whose EVT tail index lay outside its range.


@dataclass(frozen=True, eq=False)
class Forecasts:
    fits: dict[str, Fits]  # By likelihood: normal or t.
    tails: dict[str, dict[str, TailForecast]]  # By shocks and tail.


def likelihood_of(shocks: str) -> str:
    return "t" if shocks == "t" else "normal"


def forecast(history: History, covered: dict[str, Floats], settings: Settings, progress: Progress) -> Forecasts:
    """`covered` has, for each tail and forecast, the largest loss that the actual margin covers."""
    likelihoods = list(dict.fromkeys(map(likelihood_of, settings.shocks)))
    levels = list(dict.fromkeys([*settings.levels, settings.target]))
    total = history.returns.size - settings.window + 1
    fits, pieces = {}, defaultdict(list)
    for likelihood, report in steps(likelihoods, progress):
        fitted_shocks = [shocks for shocks in settings.shocks if likelihood_of(shocks) == likelihood]
        batches, done = [], 0
        for batch, residuals in rolling_fits(
            history.returns, settings.window, Specification(student=likelihood == "t")
        ):
            if {"historical", "evt"} & set(fitted_shocks):
                residuals.sort(axis=1)
            nu = 1 / np.maximum(batch.parameters[:, INVERSE_NU], 1e-9)
            rows = slice(done, done + nu.size)
            for shocks in fitted_shocks:
                for name, tail in tails_of(shocks, nu, residuals).items():
                    pieces[shocks, name].append(_of_batch(tail, TAILS[name], batch, covered[name][rows], levels))
            batches.append(batch)
            done = rows.stop
            report(done / total)
        fits[likelihood] = Fits.joined(batches)
    return Forecasts(
        fits, {shocks: {name: _joined(pieces[shocks, name]) for name in TAILS} for shocks in settings.shocks}
    )


def _of_batch(tail: Tail, sign: float, fits: Fits, covered: Floats, levels: list[float]) -> TailForecast:
    drift, volatility = sign * fits.next_mean, fits.next_volatility
    probability, mean_beyond = np.where(np.isinf(covered), 0.0, np.nan), np.full(covered.size, np.nan)
    if (finite := np.isfinite(covered)).any():
        shock = np.clip(np.where(finite, (covered - drift) / volatility, 0.0), -30, 1e50)
        probability[finite] = tail.probability(shock)[finite]
        mean_beyond[finite] = (drift + volatility * tail.mean_beyond(shock))[finite]
    return TailForecast(
        losses={level: drift + volatility * tail.quantile(level) for level in levels},
        probability=probability,
        mean_beyond=mean_beyond,
        clipped=int(tail.clipped.sum()) if isinstance(tail, ParetoTail) else 0,
    )


def _joined(pieces: list[TailForecast]) -> TailForecast:
    return TailForecast(
        losses={level: np.concatenate([piece.losses[level] for piece in pieces]) for level in pieces[0].losses},
        probability=np.concatenate([piece.probability for piece in pieces]),
        mean_beyond=np.concatenate([piece.mean_beyond for piece in pieces]),
        clipped=sum(piece.clipped for piece in pieces),
    )


def as_margin(history: History, price: Floats | float, loss: Floats | float, tail: str, multiplier: float) -> Floats:
    """The money that covers a loss, given in the units of the returns, on one contract at `price`."""
    return TAILS[tail] * history.price_move(price, TAILS[tail] * loss) * multiplier


def covered_loss(history: History, price: Floats, margin: Floats, tail: str, multiplier: float) -> Floats:
    """The inverse of `as_margin`. Under log returns, a margin of the whole price covers any fall."""
    if not history.logs:
        return margin / multiplier
    with np.errstate(divide="ignore"):
        return TAILS[tail] * np.log1p(np.maximum(TAILS[tail] * margin / multiplier / price, -1))
