"""Simulated files to try."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from app.core.documents import Json
from app.kinds.kind import Example
from app.kinds.simulated import SHOCK_DEGREES, garch_path, trading_days
from marginproof.core.arrays import Floats

DAYS, WINDOW, SCALE = 1000, 250, 10_000
STATED = {"confidence": 0.99}
LEVELS = {"margin": 0.99, "super_margin": 0.998}


def _portfolio(name: str, lagging: bool) -> dict[str, pd.DataFrame]:
    pnl, volatility = garch_path(WINDOW + DAYS, np.random.default_rng(1))
    frame = pd.DataFrame({"pnl": pnl})
    for column, level in LEVELS.items():
        true = volatility * _quantile(level)
        frame[column] = -frame["pnl"].rolling(WINDOW).quantile(1 - level).shift() if lagging else true
    frame = (SCALE * frame[WINDOW:]).round(2)
    frame.insert(0, "date", trading_days(DAYS))
    return {name: frame}


def _clearing_house() -> dict[str, pd.DataFrame]:
    """Thirty correlated members who join at different times. The margin of the seventh is 35% short."""
    random, members, days = np.random.default_rng(2), [], 500
    market = random.standard_normal(days)
    for number in range(1, 31):
        scale = SCALE * random.lognormal() * np.exp(0.02 * random.standard_normal(days).cumsum())
        pnl = scale * np.sqrt(0.5) * (market + random.standard_normal(days))
        margin = scale * ndtri(0.99) * (0.65 if number == 7 else 1)
        member = pd.DataFrame({"date": trading_days(days), "member": f"M{number:02}", "pnl": pnl, "margin": margin})
        members.append(member[max(0, 15 * (number - 20)) :].round(2))
    return {"simulated-clearing-house.csv": pd.concat(members)}


def _rivals() -> dict[str, pd.DataFrame]:
    """Three two-day margins on the same daily P&L."""
    days = 2500
    pnl = pd.Series(SCALE * garch_path(WINDOW + days, np.random.default_rng(3))[0])
    ewma = np.sqrt(2 * (pnl**2).ewm(alpha=0.06).mean().shift()) * ndtri(0.99)
    history = -pnl.rolling(2).sum().rolling(WINDOW - 1).quantile(0.01).shift()
    frame = pd.DataFrame({"pnl": pnl, "margin_history": history, "margin_ewma": ewma, "margin_buffered": 1.25 * ewma})
    frame = frame[WINDOW:].round(2)
    frame.insert(0, "date", trading_days(days))
    return {"simulated-rival-models.csv": frame}


def _accounts(label: str, names: list[str], dates: list[str], seed: int, columns: Callable[..., Json]) -> pd.DataFrame:
    """`columns` gives an account's from its name, its moves, their true volatility and the generator."""
    random, tables = np.random.default_rng(seed), []
    for name in names:
        scale = SCALE * random.lognormal(2, 0.6)
        moves, volatility = garch_path(len(dates), random)
        figures = columns(name, scale * moves, scale * volatility, random)
        tables.append(pd.DataFrame({"date": dates, label: name, **figures}))
    return pd.concat(tables).sort_values("date", kind="stable").round(2)


def _quantile(level: float) -> float:
    return stdtrit(SHOCK_DEGREES, level) / np.sqrt(SHOCK_DEGREES / (SHOCK_DEGREES - 2))


def _members() -> dict[str, pd.DataFrame]:
    """Core margin is a tenth above the true quantile, but the third member's is 35% short. The total has add-ons."""

    def columns(name: str, pnl: Floats, volatility: Floats, _: np.random.Generator) -> Json:
        core = volatility * _quantile(0.99) * (0.65 if name == "M03" else 1.1)
        return {"pnl": pnl, "core_margin": core, "total_margin": core + 0.4 * volatility.mean()}

    names = [f"M{number:02}" for number in range(1, 13)]
    return {"simulated-members.csv": _accounts("member", names, trading_days(520), 4, columns)}


def _netting_sets() -> dict[str, pd.DataFrame]:
    """A stressed year with twice the volatility, then the latest three. Margins are fixed, and the second's is low."""
    dates = [*pd.bdate_range("2008-04-01", periods=250).strftime("%Y-%m-%d"), *trading_days(750)]

    def columns(name: str, pnl: Floats, volatility: Floats, _: np.random.Generator) -> Json:
        margin = volatility.mean() * np.sqrt(10) * (2.4 if name == "NS2" else 4.2)
        return {"pnl": pnl * np.repeat([2, 1], [250, 750]), "im_post": margin, "im_call": 1.1 * margin}

    return {"simulated-netting-sets.csv": _accounts("netting_set", [f"NS{n}" for n in range(1, 6)], dates, 5, columns)}


def _desks() -> dict[str, pd.DataFrame]:
    """The credit desk's model misses some risk, and has no VaR on three days."""

    def columns(name: str, pnl: Floats, volatility: Floats, random: np.random.Generator) -> Json:
        weak, noise = name == "Credit", volatility * random.standard_normal((2, pnl.size))
        modelled = volatility * (0.7 if weak else 1.05)
        modelled[[300, 301, 302] * weak] = np.nan
        pnls = {"actual_pnl": pnl + 0.15 * noise[0], "hypothetical_pnl": pnl}
        theoretical = 0.7 * pnl + 0.55 * noise[1] if weak else pnl + 0.1 * noise[1]
        return pnls | {
            "rtpl": theoretical,
            "var_99": modelled * _quantile(0.99),
            "var_97.5": modelled * _quantile(0.975),
        }

    return {"simulated-desks.csv": _accounts("desk", ["Rates", "Credit", "Equities"], trading_days(400), 6, columns)}


def _fund() -> dict[str, pd.DataFrame]:
    """A VaR from the last year's history."""
    (table,) = _portfolio("", lagging=True).values()
    return {"simulated-fund.csv": table.drop(columns="super_margin").rename(columns={"margin": "var_99"})}


EXAMPLES = (
    Example(
        "lagging", "A margin that lags volatility", partial(_portfolio, "simulated-lagging-margin.csv", True), STATED
    ),
    Example("sound", "A margin that tracks it", partial(_portfolio, "simulated-sound-margin.csv", False), STATED),
    Example("house", "A clearing house of 30 members", _clearing_house, STATED),
    Example("rivals", "Three rival two-day margins", _rivals, {"preset": "emir-etd", "build_pnl": True}),
    Example(
        "clearing-house",
        "Twelve members",
        _members,
        {"preset": "cftc-futures"},
        ("Clearing house", "The quarterly disclosure 6.5, and a report for each member."),
    ),
    Example(
        "uncleared",
        "Five netting sets",
        _netting_sets,
        {"preset": "bilateral", "build_pnl": True},
        ("Uncleared derivatives", "Called and posted margin, the industry's zones, and shortfalls in money."),
    ),
    Example(
        "trading-desk",
        "Three desks",
        _desks,
        {"preset": "frtb"},
        ("Trading desk", "Overshootings at 99% and 97.5%, the multiplier, and P&L attribution."),
    ),
    Example("fund", "One fund", _fund, {"preset": "ucits"}, ("Fund", "The rolling count, and when it passed four.")),
)
