"""Simulated risk factors and portfolios, and the chapter's backtest written plainly, one path at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

YEAR, STEP, HORIZONS = 252, 10, (21, 63, 252)
DAYS = 15 * YEAR


def gbm(seed: Sequence[int], factors: int = 1, volatility: float = 0.1, correlation: float = 0.0) -> np.ndarray:
    """Fifteen years of driftless prices, days × factors."""
    random = np.random.default_rng(seed)
    mixed = random.standard_normal((DAYS, factors))
    if correlation:
        mixed = np.sqrt(correlation) * random.standard_normal((DAYS, 1)) + np.sqrt(1 - correlation) * mixed
    daily = volatility / np.sqrt(YEAR)
    return 100 * np.exp(np.vstack([np.zeros(factors), np.cumsum(daily * mixed - daily**2 / 2, axis=0)]))


def plain_pits(prices: pd.Series) -> dict[int, np.ndarray]:
    logs = np.log(prices)
    volatility = logs.diff().rolling(YEAR).std()
    pits = {}
    for horizon in HORIZONS:
        scores = (logs.shift(-horizon) - logs + volatility**2 * horizon / 2) / (volatility * np.sqrt(horizon))
        pits[horizon] = stats.norm.cdf(scores.iloc[YEAR::STEP].dropna())
    return pits


def plain_anderson_darling(pits: np.ndarray) -> float:
    ordered, count = np.sort(pits), len(pits)
    return -count - np.mean((2 * np.arange(1, count + 1) - 1) * (np.log(ordered) + np.log(1 - ordered[::-1])))


def plain_cramer_von_mises(pits: np.ndarray) -> float:
    count = len(pits)
    return 1 / (12 * count) + np.sum((np.sort(pits) - (2 * np.arange(1, count + 1) - 1) / (2 * count)) ** 2)


def book(
    seed: Sequence[int],
    *,
    volatility: float = 1.0,
    shift: float = 0.0,
    style: str = "at the money",
    counterparties: int = 20,
    scenarios: int = 200,
    years: int = 15,
    correlation: float = 0.0,
) -> dict[str, Any]:
    """The arguments of backtest_exposure for Brownian portfolios that are forecast fortnightly.

    The model has `volatility` times the true one, and a mean `shift` true deviations too high. A portfolio that is
    "at the money" is worth nothing at each origin, a "seasoned" one keeps its value, and a "collateralised" one is
    exposed for 10 days.
    """
    random = np.random.default_rng(seed)
    mpor = 10 if style == "collateralised" else None
    grid = [(origin, h) for h in HORIZONS for origin in range(0, years * YEAR - h - (mpor or 0) + 1, STEP)]
    origin, horizon = np.array(grid).T
    start, length = (origin + horizon, np.full_like(horizon, mpor)) if mpor else (origin, horizon)
    paths = np.cumsum(random.standard_normal((counterparties, DAYS + 1)), axis=1)
    if correlation:
        paths = np.sqrt(1 - correlation) * paths + np.sqrt(correlation) * random.standard_normal(DAYS + 1).cumsum()
    level = paths[:, start] * (style == "seasoned")
    draws = random.standard_normal((counterparties, origin.size, scenarios))
    return {
        "origin": np.tile(origin, counterparties),
        "horizon": np.tile(horizon, counterparties),
        "scenarios": (level[..., None] + np.sqrt(length)[:, None] * (volatility * draws + shift)).reshape(
            -1, scenarios
        ),
        "realised": (level + paths[:, start + length] - paths[:, start]).ravel(),
        "counterparty": np.repeat(np.arange(counterparties), origin.size),
        "mpor": mpor,
    }
