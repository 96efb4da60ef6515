"""The reference series, rebuilt from the prices that ship with `arch` (Kevin Sheppard).

P&L is the simple daily return on a constant 1,000,000. Each margin uses earlier days only, and amounts are in cents.
"""

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500, wti
from scipy import stats

NOTIONAL = 1_000_000
WINDOW = 250
DECAY = 0.94


def pnl_of(case):
    prices = {
        "sp500": lambda: sp500.load()["Adj Close"],
        "nasdaq": lambda: nasdaq.load()["Adj Close"],
        "wti": lambda: wti.load()["DCOILWTICO"].dropna(),
    }[case["market"]]()
    return (case["position"] * NOTIONAL * prices.pct_change().dropna()).round(2)


def historical_simulation(pnl, case):
    return {"margin": -pnl.rolling(WINDOW).quantile(case["alpha"]).shift()}


def ewma_normal(pnl, case):
    """The variance starts on day WINDOW, at the mean square of the days before."""
    squares = pnl.shift()[WINDOW:] ** 2
    squares.iloc[0] = (pnl[:WINDOW] ** 2).mean()
    volatility = np.sqrt(squares.ewm(alpha=1 - DECAY, adjust=False).mean())
    quantile = stats.norm.isf(case["alpha"])
    return {
        "margin": quantile * volatility,
        "super_margin": stats.norm.isf(case["super_alpha"]) * volatility,
        "es": stats.norm.pdf(quantile) / case["alpha"] * volatility,
        "pit": (pnl / volatility).apply(stats.norm.cdf),
    }


def rebuilt(case):
    pnl = pnl_of(case)
    model = {"historical simulation": historical_simulation, "EWMA normal": ewma_normal}[case["model"]]
    table = pd.DataFrame({"pnl": pnl, **model(pnl, case)})[case["first_date"] : case["last_date"]]
    amounts = dict.fromkeys(table.columns.difference(["pit"]), 2)
    return table.round(amounts).rename_axis("date").reset_index()
