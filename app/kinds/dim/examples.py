"""Simulated files to try: a share forward and an amortising swap, on a fortnightly grid."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from app.kinds.kind import Example
from app.kinds.simulated import trading_days

DATES, STEP, PATHS = 27, 10, 2000
NOTIONAL, VOLATILITY, SWAP_RISK = 1e7, 0.06, 3e5  # The last two are for one step.
PRUDENCE = 1.2  # The margin that is called, over the true 99% quantile.


def _values(paths: int, random: np.random.Generator) -> dict[str, np.ndarray]:
    shocks = random.standard_normal((2, DATES, paths))
    shocks[:, 0] = 0
    steps = np.arange(DATES)[:, None]
    share = np.exp(VOLATILITY * shocks[0].cumsum(axis=0) - steps * VOLATILITY**2 / 2)
    return {"Equity": NOTIONAL * (share - 1), "Rates": SWAP_RISK * ((1 - steps / DATES) * shocks[1]).cumsum(axis=0)}


def _long(values: dict[str, np.ndarray]) -> pd.DataFrame:
    dates, frames = np.array(trading_days(DATES * STEP)[::STEP]), []
    for name, cube in values.items():
        date, path = np.indices(cube.shape).reshape(2, -1)
        columns = {"date": dates[date], "path": path + 1, "asset_class": name, "value": cube.ravel().round()}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames).sort_values(["date", "path"], kind="stable")


def _called(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    risks = {
        "Equity": VOLATILITY * (values["Equity"] + NOTIONAL),
        "Rates": SWAP_RISK * (1 - np.arange(1, DATES + 1)[:, None] / DATES),
    }
    return {name: PRUDENCE * stats.norm.ppf(0.99) * risk for name, risk in risks.items()}


def _files(with_outcomes: bool) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(1)
    cube = _values(PATHS, random)
    if not with_outcomes:
        return {"simulated-forward-cube.csv": _long({"Equity": cube["Equity"]}).drop(columns="asset_class")}
    real = _values(1, random)
    outcomes = _long(real).assign(margin=_long(_called(real))["value"].to_numpy()).drop(columns="path")
    return {"simulated-cube.csv": _long(cube), "simulated-realised-values.csv": outcomes[2:-2]}


_TODAY = round(PRUDENCE * stats.norm.ppf(0.99) * (VOLATILITY * NOTIONAL + SWAP_RISK * (1 - 1 / DATES)))
EXAMPLES = (
    Example("cube", "Two asset classes, with realised values", partial(_files, True), {"initial_margin": _TODAY}),
    Example(
        "simple",
        "A margin that ignores the path",
        partial(_files, False),
        {"model": "simple", "received_haircut": 0.25, "posted_long_run": 1.3},
    ),
)
