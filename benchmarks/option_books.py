"""Books of European options and forwards on lognormal shares, whose true margin is known."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from marginproof.core.arrays import Floats

SPOT, YEAR, MARGIN_PERIOD = 100.0, 252, 10
CALL, PUT = 1, -1


@dataclass(frozen=True)
class Book:
    """Each option is (share, quantity, strike, CALL or PUT). The cube spans `years` in steps of ten days."""

    options: tuple[tuple[int, float, float, int], ...]
    volatility: float = 0.25
    maturity: float = 2.0
    years: int = 1
    correlation: float = 0.5

    @property
    def shares(self) -> int:
        return 1 + max(option[0] for option in self.options)

    def value(self, spots: Floats, days: float) -> Floats:
        """Black-Scholes, with no interest. `spots` has the shares on its first axis."""
        spread = self.volatility * np.sqrt(max(self.maturity - days / YEAR, 1e-12))
        total = np.zeros_like(spots[0])
        for share, quantity, strike, sign in self.options:
            upper = np.log(spots[share] / strike) / spread + spread / 2
            total += quantity * sign * (spots[share] * ndtr(sign * upper) - strike * ndtr(sign * (upper - spread)))
        return total

    def growth(self, days: float, shocks: Floats) -> Floats:
        """From independent normal `shocks`, with the shares on their first axis."""
        mixing = np.linalg.cholesky(np.where(np.eye(self.shares), 1, self.correlation))
        spread = self.volatility * np.sqrt(days / YEAR)
        return np.exp(spread * np.tensordot(mixing, shocks, 1) - spread**2 / 2)


BOOKS = {
    "Long call": Book(((0, 1, 100, CALL),)),
    "Five-year forward": Book(((0, 1, 100, CALL), (0, -1, 100, PUT)), volatility=0.2, maturity=5.0, years=5),
    "Three calls and a short put": Book(((0, 1, 90, CALL), (0, 1, 100, CALL), (0, 1, 120, CALL), (0, -1, 80, PUT))),
    "Straddle": Book(((0, 1, 100, CALL), (0, 1, 100, PUT))),
    "A call and a put on two shares": Book(((0, 1, 100, CALL), (1, 1, 100, PUT))),
    "A straddle and a short call on two shares": Book(((0, 1, 100, CALL), (0, 1, 100, PUT), (1, -1, 100, CALL))),
}


@dataclass(frozen=True)
class OptionCube:
    book: Book
    days: Floats
    spots: Floats  # Shares × dates × paths.
    values: Floats

    @classmethod
    def simulate(cls, name: str, paths: int, seed: int, *, dates: int | None = None, step: int = 10) -> "OptionCube":
        book = BOOKS[name]
        days = step * np.arange(float(dates or book.years * YEAR // step + 1))
        shocks = np.random.default_rng(seed).standard_normal((book.shares, days.size - 1, paths))
        spots = np.full((book.shares, days.size, paths), SPOT)
        spots[:, 1:] *= book.growth(step, shocks).cumprod(axis=1)
        return cls(book, days, spots, np.array([book.value(spots[:, at], day) for at, day in enumerate(days)]))

    def true_margins(self, date: int, paths: int) -> dict[str, Floats]:
        """The 99% ten-day margins on the first `paths` paths, by revaluing each on an even net of moves."""
        net = qmc.Sobol(self.book.shares, seed=0).random(2048 * 4 ** (self.book.shares - 1))
        growth = self.book.growth(MARGIN_PERIOD, ndtri(net.T))
        later = self.book.value(self.spots[:, date, :paths, None] * growth[:, None], self.days[date] + MARGIN_PERIOD)
        fall, rise = np.quantile(later - self.values[date, :paths, None], [0.01, 0.99], axis=1, method="hazen")
        return {"posted": -fall, "received": rise}
