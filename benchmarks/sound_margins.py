"""Markets whose true quantile is known at every horizon, and margins that are never below it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from marginproof import horizon_pnl

Shocks = Callable[[np.random.Generator, int], np.ndarray]

WARM_UP = 250
HORIZONS = (1, 2, 10)
LEVELS = (0.975, 0.99, 0.995, 0.998)
TABLE_PATHS = 1_000_000
TABLE_VOLATILITIES = np.geomspace(0.3, 30, 17)
HALF_YEAR = 125


def student(degrees: int) -> Shocks:
    return lambda random, size: random.standard_t(degrees, size) * math.sqrt((degrees - 2) / degrees)


def skewed(random: np.random.Generator, size: int) -> np.ndarray:
    """A mirrored gamma, with skewness −1."""
    return (4 - random.gamma(4, size=size)) / 2


def jumps(random: np.random.Generator, size: int) -> np.ndarray:
    """A fall of about eight ordinary standard deviations, once in two years."""
    falls = (random.random(size) < 0.002) * random.normal(8, 2, size)
    return (random.normal(size=size) - falls) / math.sqrt(1.136)


@dataclass(frozen=True)
class Process:
    """GARCH(1,1) with ω = 0.02 and β = 0.88. α is 0.10, plus `leverage` after a fall and minus it after a rise."""

    shocks: Shocks
    leverage: float = 0.0
    sells_puts: bool = False  # Each day a put struck one standard deviation down, for a fair premium.

    def growth(self, shocks: np.ndarray) -> np.ndarray:
        return (0.10 - self.leverage * np.sign(shocks)) * shocks**2 + 0.88

    def payoff(self, shocks: np.ndarray) -> np.ndarray:
        return 0.085 - np.maximum(-shocks - 1, 0) if self.sells_puts else shocks

    def path(self, days: int, horizon: int, random: np.random.Generator) -> "Path":
        shocks = self.shocks(random, WARM_UP + days + horizon)
        variances = [1.0]
        for growth in self.growth(shocks[:-1]).tolist():
            variances.append(0.02 + growth * variances[-1])
        volatility = np.sqrt(variances)
        pnl = horizon_pnl(self.payoff(shocks) * volatility, horizon)
        return Path(self, horizon, pnl[WARM_UP : WARM_UP + days], volatility[WARM_UP : WARM_UP + days])


@cache
def tail_table(process: Process) -> dict[tuple[int, float], np.ndarray]:
    """By horizon and level: the quantile and the expected shortfall, over each of TABLE_VOLATILITIES."""
    random = np.random.default_rng(11)
    days = [process.shocks(random, TABLE_PATHS) for _ in range(max(HORIZONS))]
    steps = [(process.payoff(shocks), process.growth(shocks)) for shocks in days]
    table = {(horizon, level): [] for horizon in HORIZONS for level in LEVELS}
    for volatility in TABLE_VOLATILITIES:
        variance, pnl = np.full(TABLE_PATHS, volatility**2), np.zeros(TABLE_PATHS)
        for horizon, (payoff, growth) in enumerate(steps, start=1):
            pnl += payoff * np.sqrt(variance)
            variance = 0.02 + growth * variance
            ordered = np.sort(pnl) / volatility if horizon in HORIZONS else None
            for level in LEVELS if horizon in HORIZONS else ():
                tail = ordered[: round((1 - level) * TABLE_PATHS)]
                table[horizon, level].append((-tail[-1], -tail.mean()))
    return {key: np.array(rows).T for key, rows in table.items()}


@dataclass(frozen=True)
class Path:
    process: Process
    horizon: int
    pnl: np.ndarray
    volatility: np.ndarray

    def quantile(self, level: float) -> np.ndarray:
        return self._looked_up(level, 0, self.volatility)

    def shortfall(self, level: float) -> np.ndarray:
        return self._looked_up(level, 1, self.volatility)

    def long_run_quantile(self, level: float) -> float:
        return float(self._looked_up(level, 0, np.array(1.0)))

    def _looked_up(self, level: float, measure: int, volatility: np.ndarray) -> np.ndarray:
        multiples = tail_table(self.process)[self.horizon, level][measure]
        return volatility * np.interp(np.log(volatility), np.log(TABLE_VOLATILITIES), multiples)


def slowly_released(quantile: np.ndarray) -> np.ndarray:
    decay = 0.995 ** np.arange(quantile.size)
    return np.maximum.accumulate(quantile / decay) * decay


def sound_books(path: Path, level: float) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The P&L and the margin of each."""
    pnl, quantile, long_run = path.pnl, path.quantile(level), path.long_run_quantile(level)
    held = np.arange(pnl.size) // HALF_YEAR % 2 == 0
    size, tick = np.geomspace(1, 10, pnl.size), long_run / 5
    return {
        "exact": (pnl, quantile),
        "floor": (pnl, np.maximum(quantile, long_run)),
        "buffer": (pnl, np.maximum(quantile, np.minimum(1.25 * quantile, 1.15 * long_run))),
        "slow release": (pnl, slowly_released(quantile)),
        "add-on": (pnl, quantile + 0.5),
        "idle": (pnl * held, quantile * held),
        "tenfold": (pnl * size, quantile * size),
        "ticks": (np.round(pnl / tick), np.ceil(quantile / tick - 0.5)),
    }


GARCH = Process(student(8))
OTHER_MARKETS = {
    "skewed": Process(skewed),
    "t(3)": Process(student(3)),
    "jumps": Process(jumps),
    "asymmetric GARCH": Process(student(8), leverage=0.08),
    "option seller": Process(student(8), sells_puts=True),
}
