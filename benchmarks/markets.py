"""Simulated P&L whose true quantiles are known."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

DEGREES = 8
UNIT_VARIANCE = math.sqrt((DEGREES - 2) / DEGREES)
WINDOW = 250
WARM_UP = 500


@dataclass(frozen=True)
class Market:
    """GARCH(1,1) with ω = 0.02, α = 0.10, β = 0.88 and unit-variance t(8) shocks."""

    history: np.ndarray
    volatility: np.ndarray

    @classmethod
    def simulate(cls, days: int, seed: int | list[int]) -> "Market":
        shocks = np.random.default_rng(seed).standard_t(DEGREES, WARM_UP + days) * UNIT_VARIANCE
        variances = [1.0]
        for shock in shocks[:-1].tolist():
            variances.append(0.02 + (0.10 * shock**2 + 0.88) * variances[-1])
        volatility = np.sqrt(variances)
        return cls(shocks * volatility, volatility[WARM_UP:])

    @property
    def pnl(self) -> np.ndarray:
        return self.history[WARM_UP:]

    def true_margin(self, confidence: float) -> np.ndarray:
        return self.volatility * stats.t.ppf(confidence, DEGREES) * UNIT_VARIANCE

    def true_shortfall(self, confidence: float) -> np.ndarray:
        x = stats.t.ppf(confidence, DEGREES)
        tail_mean = stats.t.pdf(x, DEGREES) * (DEGREES + x**2) / ((DEGREES - 1) * (1 - confidence))
        return self.volatility * tail_mean * UNIT_VARIANCE

    def historical_margin(self, confidence: float) -> np.ndarray:
        windows = sliding_window_view(self.history[WARM_UP - WINDOW : -1], WINDOW)
        return -np.quantile(windows, 1 - confidence, axis=1)
