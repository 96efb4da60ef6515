"""Books of European options on one lognormal share, whose true margin is known by nested simulation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from marginproof.core.arrays import Floats

SPOT, VOLATILITY, MATURITY, YEAR = 100.0, 0.25, 2.0, 252
# (quantity, strike, +1 for a call or -1 for a put)
BOOKS = {
    "Long call": [(1, 100, 1)],
    "Three calls and a short put": [(1, 90, 1), (1, 100, 1), (1, 120, 1), (-1, 80, -1)],
    "Straddle": [(1, 100, 1), (1, 100, -1)],
}


def value(book: str, spots: Floats, days: Floats | float) -> Floats:
    """Black-Scholes, with no interest."""
    spread = VOLATILITY * np.sqrt(MATURITY - days / YEAR)
    total = np.zeros_like(spots)
    for quantity, strike, sign in BOOKS[book]:
        upper = np.log(spots / strike) / spread + spread / 2
        total += quantity * sign * (spots * ndtr(sign * upper) - strike * ndtr(sign * (upper - spread)))
    return total


def growth(days: Floats | float, shocks: Floats) -> Floats:
    spread = VOLATILITY * np.sqrt(days / YEAR)
    return np.exp(spread * shocks - spread**2 / 2)


@dataclass(frozen=True)
class OptionCube:
    book: str
    days: Floats
    spots: Floats
    values: Floats

    @classmethod
    def simulate(cls, book: str, paths: int, dates: int, step: int, seed: int) -> "OptionCube":
        days = step * np.arange(float(dates))
        spots = np.full((dates, paths), SPOT)
        spots[1:] *= growth(step, np.random.default_rng(seed).standard_normal((dates - 1, paths))).cumprod(axis=0)
        return cls(book, days, spots, np.array([value(book, row, day) for row, day in zip(spots, days, strict=True)]))

    def true_margins(self, date: int, paths: int, inner: int) -> dict[str, Floats]:
        """The 99% ten-day margins on the first `paths` paths, each from `inner` fresh paths of its own."""
        shocks = np.random.default_rng([7, date]).standard_normal((paths, inner))
        later = value(self.book, self.spots[date, :paths, None] * growth(10, shocks), self.days[date] + 10)
        fall, rise = np.quantile(later - self.values[date, :paths, None], [0.01, 0.99], axis=1)
        return {"posted": -fall, "received": rise}
