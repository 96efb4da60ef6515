"""How often the verdict, a simpler verdict and each test catch a wrong 99% margin."""

from functools import partial

import numpy as np

import marginproof
from benchmarks.harness import conclude, print_table, sample_count, shares
from benchmarks.markets import Market

MARGINS = {
    "True quantile": lambda market: market.true_margin(0.99),
    "0.8 × true": lambda market: 0.8 * market.true_margin(0.99),
    "Historical simulation": lambda market: market.historical_margin(0.99),
    "Constant 2.6": lambda market: np.full(market.pnl.size, 2.6),
}
LENGTHS = (250, 1000)
BASELINE = "verdict from hit days alone"


def baseline_fails(hits: np.ndarray, binomial_p: float, seed: int) -> bool:
    """2.5% for the binomial tail, and 2.5% for Σ exp(−|tᵢ − tⱼ| / 10) over pairs of hit days."""
    if binomial_p <= 0.025 or hits.sum() < 2:
        return binomial_p <= 0.025
    random = np.random.default_rng(seed)
    days = np.array([np.flatnonzero(hits), *(random.choice(hits.size, hits.sum(), replace=False) for _ in range(399))])
    closeness = np.exp(-np.abs(days[:, :, None] - days[:, None]) / 10).sum(axis=(1, 2))
    return np.mean(closeness >= closeness[0] - 1e-12) <= 0.025


def trial(days: int, name: str, index: int) -> dict[str, bool | None]:
    market = Market.simulate(days, [2, days, index])
    margin = MARGINS[name](market)
    result = marginproof.backtest(market.pnl, margin, simulations=999, seed=index)
    super_margin = margin * market.true_margin(0.998) / market.true_margin(0.99)
    with_super = marginproof.backtest(market.pnl, margin, super_margin=super_margin, simulations=99)
    tests = result.tests | {"risk_map": with_super.tests["risk_map"]}
    return {
        "verdict": result.verdict.outcome == "fail",
        BASELINE: baseline_fails(market.pnl < -margin, result.tests["binomial"].p_value, index),
        **{f"`{key}`": test.reject for key, test in tests.items()},
    }


if __name__ == "__main__":
    samples = sample_count(1000)
    cells = {(name, days): shares(partial(trial, days, name), samples) for name in MARGINS for days in LENGTHS}
    print_table(
        ["Failed at T = 250 / 1,000", *MARGINS],
        (
            [row, *(" / ".join(f"{cells[name, days][row]:.1%}" for days in LENGTHS) for name in MARGINS)]
            for row in cells["True quantile", 250]
        ),
    )
    wrong = {key: cell for key, cell in cells.items() if key[0] != "True quantile"}
    missed = [f"{key} trails the baseline" for key, cell in wrong.items() if cell["verdict"] < cell[BASELINE] - 0.03]
    conclude(missed + ["75% on historical simulation"] * (cells["Historical simulation", 1000]["verdict"] < 0.75))
