"""How often the verdict, a test that knows the true volatility, and each test catch a wrong 99% margin."""

from functools import partial

import numpy as np
from scipy import stats

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, shares
from benchmarks.markets import DEGREES, UNIT_VARIANCE, Market
from marginproof.stats.exceedances.stress import Stress
from marginproof.stats.exceedances.surplus import weighted_hits_p_value

MARGINS = {
    "True quantile": lambda market: market.true_margin(0.99),
    "0.8 × true": lambda market: 0.8 * market.true_margin(0.99),
    "Historical simulation": lambda market: market.historical_margin(0.99),
    "Constant 2.6": lambda market: np.full(market.pnl.size, 2.6),
}
LENGTHS = (250, 1000)
TARGETS = {
    ("Historical simulation", 1000): 0.93,
    ("Historical simulation", 250): 0.42,
    ("Constant 2.6", 1000): 0.6,
    ("0.8 × true", 1000): 0.92,
}
ORACLE = "a test that knows the true volatility"


def oracle_fails(market: Market, margin: np.ndarray) -> bool:
    """The whole 5% on hits weighted by their true chance, which is the likelihood ratio against this very margin."""
    chance = stats.t.cdf(-margin / (market.volatility * UNIT_VARIANCE), DEGREES)
    return weighted_hits_p_value(Stress(chance, 0.01).weights, market.pnl < -margin, 0.01) <= 0.05


def trial(days: int, name: str, index: int) -> dict[str, bool | None]:
    market = Market.simulate(days, [2, days, index])
    margin = MARGINS[name](market)
    result = marginproof.backtest(market.pnl, margin, simulations=399, seed=index)
    super_margin = margin * market.true_margin(0.998) / market.true_margin(0.99)
    with_super = marginproof.backtest(market.pnl, margin, super_margin=super_margin, simulations=99)
    tests = result.tests | {"risk_map": with_super.tests["risk_map"]}
    return {
        "verdict": result.verdict.outcome == "fail",
        ORACLE: oracle_fails(market, margin),
        **{f"`{key}`": test.reject for key, test in tests.items()},
    }


if __name__ == "__main__":
    samples = sample_count(2000)
    cells = {(name, days): shares(partial(trial, days, name), samples) for name in MARGINS for days in LENGTHS}
    rows = [
        [row, *(" / ".join(f"{cells[name, days][row]:.1%}" for days in LENGTHS) for name in MARGINS)]
        for row in cells["True quantile", 250]
    ]
    ratios = [
        " / ".join(f"{cells[name, days]['verdict'] / cells[name, days][ORACLE]:.2f}" for days in LENGTHS)
        for name in list(MARGINS)[1:]
    ]
    rows.insert(2, ["the verdict, over that test", "", *ratios])
    print_table(["Failed at T = 250 / 1,000", *MARGINS], rows)
    report_targets([f"{least:.0%} for {key}" for key, least in TARGETS.items() if cells[key]["verdict"] < least])
