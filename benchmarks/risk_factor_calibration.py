"""How often each test of a risk factor, and the verdict, fails a correct model on 15 years of overlapping forecasts."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import marginproof
from benchmarks.exposure_markets import DAYS, HORIZONS, STEP, gbm
from benchmarks.harness import print_table, report_targets, sample_count, size_limit
from marginproof.stats.pit.textbook import textbook_p_value

NAMES = {"cramer_von_mises": "Cramér-von Mises", "anderson_darling": "Anderson-Darling"}


def settings(index: int) -> dict[str, object]:
    # A fresh null for each sample. With 99 draws a p-value can be exactly 5%, so the size is not rounded down.
    return {"simulations": 99, "seed": index, "power_drifts": ()}


def rejections(result: marginproof.RiskFactorResult) -> dict[str, bool | None]:
    factor, found = result.factors[0], {}
    for key, name in NAMES.items():
        for one in factor.horizons:
            label = f"{name}, {one.horizon} days"
            found[label] = one.tests[key].reject
            found[f"textbook {label}"] = textbook_p_value(key, result.samples[factor.name][one.horizon].pit) <= 0.05
        found[f"{name}, aggregated"] = factor.tests[key].reject
    return found | {"Verdict": result.verdict.outcome == "fail"}


def of_prices(cell: int, index: int, **model: object) -> dict[str, bool | None]:
    return rejections(marginproof.backtest_risk_factors(gbm([71, cell, index]), **model, **settings(index)))


def of_own_pits(index: int) -> dict[str, bool | None]:
    path = np.cumsum(np.random.default_rng([72, index]).standard_normal(DAYS + 1))
    origin, horizon = np.array([(day, h) for h in HORIZONS for day in range(0, DAYS - h + 1, STEP)]).T
    pits = stats.norm.cdf((path[origin + horizon] - path[origin]) / np.sqrt(horizon))
    return rejections(marginproof.backtest_factor_forecasts(origin, horizon, pit=pits, **settings(index)))


def of_three_factors(index: int) -> dict[str, bool | None]:
    result = marginproof.backtest_risk_factors(gbm([73, index], 3, correlation=0.5), **settings(index))
    correlations = result.correlations
    return {
        "One pair": correlations.pairs[0].tests["anderson_darling"].reject,
        "Block of all pairs": correlations.blocks[0].tests["anderson_darling"].reject,
        "Verdict on correlations": correlations.verdict.outcome == "fail",
        "Verdict": result.verdict.outcome == "fail",
    }


def entry(cell: pd.Series, name: str) -> str:
    return f"{cell[name]:.1%}" + (f" ({cell[f'textbook {name}']:.0%})" if f"textbook {name}" in cell else "")


if __name__ == "__main__":
    samples = sample_count(1000)
    trials = {
        "Rolling": partial(of_prices, 0),
        "Fixed": partial(of_prices, 1, volatility=0.1),
        "Collateralised": partial(of_prices, 2, mpor=10),
        "Own PITs": of_own_pits,
    }
    cells = {title: pd.DataFrame(map(trial, range(samples))).mean() for title, trial in trials.items()}
    names = [name for name in cells["Rolling"].index if not name.startswith("textbook")]
    print_table(["Rejected (textbook)", *cells], ([n, *(entry(cell, n) for cell in cells.values())] for n in names))
    joint = pd.DataFrame(map(of_three_factors, range(samples // 4))).mean()
    print_table(["Three factors", *joint.index], [["Rejected", *(f"{share:.1%}" for share in joint)]])
    missed = [f"{n}, {title}" for title, cell in cells.items() for n in names if cell[n] > size_limit(0.05, samples)]
    report_targets(missed + [name for name, share in joint.items() if share > size_limit(0.05, samples // 4)])
