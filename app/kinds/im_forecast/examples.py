"""Simulated files to try. The margin's logarithm is an AR(1) series, so its true forecasts are known."""

import numpy as np
import pandas as pd
from scipy import stats

from app.kinds.kind import Example
from app.kinds.simulated import trading_days, wandering

DAYS, LEVEL, SPREAD, PERSISTENCE = 1000, 5e6, 0.15, 0.99


def _truth(horizons: tuple[int, ...], step: int, seed: int) -> pd.DataFrame:
    """Each forecast's outcome, and the mean and standard deviation of its logarithm."""
    logs = wandering(DAYS + max(horizons), SPREAD, PERSISTENCE, np.random.default_rng(seed))
    days, horizon = (grid.ravel() for grid in np.meshgrid(np.arange(0, DAYS, step), horizons, indexing="ij"))
    return pd.DataFrame(
        {
            "date": np.array(trading_days(logs.size))[days],
            "horizon": horizon,
            "realised": (LEVEL * np.exp(logs[days + horizon])).round(),
            "centre": np.log(LEVEL) + logs[days] * PERSISTENCE**horizon,
            "spread": SPREAD * np.sqrt(1 - PERSISTENCE ** (2 * horizon)),
        }
    )


def _file(name: str, truth: pd.DataFrame, logs: pd.Series) -> dict[str, pd.DataFrame]:
    frame = truth.drop(columns=["centre", "spread"])
    frame.insert(2, "forecast", np.exp(logs).round())
    return {f"simulated-{name}.csv": frame}


def _decaying() -> dict[str, pd.DataFrame]:
    truth = _truth((10, 20, 60), 1, 1)
    return _file("decaying-forecasts", truth, truth["centre"] - truth["horizon"] / 120)


def _prudent() -> dict[str, pd.DataFrame]:
    truth = _truth((5, 10), 1, 2).assign(side="posted")
    return _file("prudent-forecasts", truth, truth["centre"] + stats.norm.ppf(0.95) * truth["spread"])


def _by_path() -> dict[str, pd.DataFrame]:
    truth = _truth((10, 20), 5, 3).assign(side="received").merge(pd.Series(range(1, 100), name="path"), how="cross")
    shocks = np.random.default_rng(4).standard_normal(len(truth))
    return _file("forecasts-by-path", truth, truth["centre"] + truth["spread"] * shocks)


EXAMPLES = (
    Example("decaying", "Forecasts that run off too fast", _decaying),
    Example("prudent", "Prudent forecasts of posted margin", _prudent, {"confidence": 0.95}),
    Example("paths", "Forecasts by path", _by_path),
)
