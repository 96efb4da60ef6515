"""Small simulated inputs."""

import numpy as np
import pandas as pd


def with_hits(days, hit_days, loss=3.0):
    """P&L and a margin of 2 that it exceeds on exactly `hit_days`."""
    pnl = np.random.default_rng(0).uniform(-1, 1, days)
    pnl[list(hit_days)] = -loss
    return pnl, np.full(days, 2.0)


def frame(days=300, seed=0, confidence_z=2.0):
    """date, pnl and margin in cents, with amounts on both sides of 1,000."""
    random = np.random.default_rng(seed)
    volatility = 1000 * np.exp(0.03 * random.normal(size=days).cumsum())
    return pd.DataFrame(
        {
            "date": pd.bdate_range("2021-03-01", periods=days).strftime("%Y-%m-%d"),
            "pnl": (volatility * random.normal(size=days)).round(2),
            "margin": (volatility * confidence_z).round(2),
        }
    )


def house(accounts, days):
    """Sound 99% margins of accounts that move together."""
    random = np.random.default_rng(10)
    volatility = 1000 * np.exp(0.01 * random.normal(size=(days, accounts)).cumsum(axis=0))
    pnl = volatility * np.sqrt(0.5) * (random.normal(size=(days, 1)) + random.normal(size=(days, accounts)))
    dates = pd.bdate_range(end="2025-12-31", periods=days).strftime("%Y-%m-%d")
    index = pd.MultiIndex.from_product([dates, [f"M{n}" for n in range(accounts)]], names=["date", "account"])
    return pd.DataFrame({"pnl": pnl.ravel(), "margin": 2.326 * volatility.ravel()}, index).round(2).reset_index()


CLEAN = frame().to_csv(index=False).encode()
