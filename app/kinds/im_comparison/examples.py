"""Simulated files to try: portfolios that share one market factor, with ten-day P&L."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from app.kinds.kind import Example
from app.kinds.simulated import trading_days
from marginproof.core.arrays import Floats

MPOR, PATHS, SCALE = 10, 99, 1e5
MARGIN = stats.norm.ppf(0.99)


def _pnl(random: np.random.Generator, loadings: Floats, worlds: int, starts: np.ndarray) -> Floats:
    """Portfolios × starts × worlds, with unit variance."""
    days = starts.max() + MPOR
    market, own = random.standard_normal((days, worlds)), random.standard_normal((loadings.size, days, worlds))
    daily = loadings[:, None, None] * market + np.sqrt(1 - loadings**2)[:, None, None] * own
    return sliding_window_view(daily, MPOR, axis=1)[:, starts].sum(axis=-1) / np.sqrt(MPOR)


def _file(name: str, portfolios: int, origins: int, horizons: int, real_share: float) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(1)
    loadings, sizes = random.uniform(-0.6, 0.6, portfolios), SCALE * random.integers(1, 20, portfolios)
    days, ahead = 5 * np.arange(origins), MPOR * np.arange(1, horizons + 1)
    simulated = np.concatenate([_pnl(random, loadings, PATHS, ahead) for _ in days], axis=1)
    real = _pnl(random, loadings, 1, np.add.outer(days, ahead).ravel())
    portfolio, step, path = np.indices(simulated.shape).reshape(3, -1)
    frame = pd.DataFrame(
        {
            "date": np.array(trading_days(days[-1] + ahead[-1] + MPOR))[days[step // horizons]],
            "horizon": ahead[step % horizons],
            "portfolio": np.array([f"Book {number + 1}" for number in range(portfolios)])[portfolio],
            "path": path + 1,
            "forecast": (MARGIN * sizes[portfolio]).round(),
            "pnl": (simulated.ravel() * sizes[portfolio]).round(),
            "realised": (real_share * MARGIN * sizes[portfolio]).round(),
            "realised_pnl": (real[portfolio, step, 0] * sizes[portfolio]).round(),
        }
    )
    return {f"simulated-{name}.csv": frame}


_SIDE = {"side": "received"}
EXAMPLES = (
    Example(
        "overstated", "One origin, with protection overstated", partial(_file, "one-origin", 30, 1, 24, 0.7), _SIDE
    ),
    Example(
        "alike", "Many origins, with margins that are alike", partial(_file, "many-origins", 10, 100, 1, 1.0), _SIDE
    ),
)
