"""False alarms and power of the shortfall, PIT and Diebold-Mariano tests, on 1,000 days."""

from functools import partial

import numpy as np
from scipy import optimize, stats

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from benchmarks.markets import DEGREES, UNIT_VARIANCE, Market
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.entries import resolve
from marginproof.stats.margin.loss_size import pit_tests, shortfall_tests

SHOCK = stats.t(DEGREES, scale=UNIT_VARIANCE)
QUANTILE = SHOCK.ppf(0.99)


def expected_score(margin: float) -> float:
    return 0.01 * margin + SHOCK.expect(lambda x: -margin - x, ub=-margin)


# A margin below the true one that scores, in expectation, just as one 15% above it does.
EQUALLY_LOW = optimize.brentq(lambda margin: expected_score(margin) - expected_score(1.15 * QUANTILE), 1, QUANTILE)


def trial(sound: bool, index: int) -> dict[str, bool | None]:
    market = Market.simulate(1000, [8, index])
    pnl, volatility = market.pnl, market.volatility
    if sound:
        margin, es, pit = market.true_margin(0.99), market.true_shortfall(0.99), SHOCK.cdf(pnl / volatility)
        noise = np.exp(0.1 * np.random.default_rng(index).normal(size=(2, 1000)))
        rivals = {"equally noisy": margin * noise, "one high, one low": (1.15 * margin, EQUALLY_LOW * volatility)}
    else:
        z = stats.norm.ppf(0.99)
        margin, es, pit = z * volatility, stats.norm.pdf(z) / 0.01 * volatility, stats.norm.cdf(pnl / volatility)
        pair = (market.true_margin(0.99), market.historical_margin(0.99))
        rivals = dict.fromkeys(("equally noisy", "one high, one low"), pair)
    case = Case(pnl, margin, Parameters(simulations=399, seed=index % 100), es=es, pit=pit)
    tests = resolve(case, shortfall_tests(case) | pit_tests(case))
    outcome = {f"`{key}`": test.reject for key, test in tests.items()}
    for name, (first, second) in rivals.items():
        models = marginproof.compare_margins(pnl, {"a": first, "b": second}, simulations=399, seed=index).models
        outcome[f"Diebold-Mariano, {name}"] = any(model.diebold_mariano.reject for model in models)
    return outcome


if __name__ == "__main__":
    samples = sample_count(4000)
    size, power = shares(partial(trial, True), samples), shares(partial(trial, False), samples // 4)
    print_table(
        ["Rejected", "Null true", "Null false"], ([key, f"{size[key]:.1%}", f"{power[key]:.1%}"] for key in size)
    )
    report_targets([key for key, rate in size.items() if rate > size_limit(0.05, samples)])
