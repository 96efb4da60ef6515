"""The findings of Anfuso, Karyampas and Nawroth, tried. Give it daily USD/CHF and S&P 500 files of date and close."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import marginproof
from benchmarks.exposure_markets import HORIZONS, gbm
from benchmarks.harness import print_table

CVM, AD = "cramer_von_mises", "anderson_darling"
LAST_YEARS = (2012, 2013)  # "To 2013" may mean either.
CORRELATION_SAMPLES = 100


def discriminatory_power() -> None:
    """Their experiment: 1,000 paths of 15 years, with no drift and a volatility of 10%."""
    power = marginproof.backtest_risk_factors(gbm([1]), volatility=0.1).factors[0].power
    means = {(table.horizon, table.distance): np.array(table.mean_p_value) for table in power.tables}
    right = np.outer(np.equal(power.volatilities, 1), np.equal(power.drifts, 0))
    models = {
        "True model": right,
        "Wrong volatility only": np.equal(power.drifts, 0) & ~right,
        "Wrong drift only": np.equal(power.volatilities, 1)[:, None] & ~right,
        "All 24 wrong models": ~right,
    }
    print_table(
        ["Mean p: Cramér-von Mises / Anderson-Darling", *(f"{h} days" for h in HORIZONS), "Aggregated"],
        (
            [
                name,
                *(f"{means[h, CVM][cells].mean():.3f} / {means[h, AD][cells].mean():.3f}" for h in (*HORIZONS, None)),
            ]
            for name, cells in models.items()
        ),
    )


def wrong_correlations() -> None:
    def rejected(correlation: float) -> str:
        model = {"volatility": 0.1, "correlation": correlation, "simulations": 99, "power_drifts": ()}
        results = (
            marginproof.backtest_risk_factors(gbm([74, index], 2, correlation=0.5), seed=index, **model)
            for index in range(CORRELATION_SAMPLES)
        )
        return f"{np.mean([result.correlations.verdict.outcome == 'fail' for result in results]):.0%}"

    modelled = (-0.5, -0.25, 0.0, 0.5, 0.9)
    print_table(
        ["Model's correlation, where the truth is 0.5", *map(str, modelled)], [["Rejected", *map(rejected, modelled)]]
    )


def markets(franc: pd.Series, index: pd.Series) -> None:
    rows = []
    for last in LAST_YEARS:
        # One more year calibrates the first forecast.
        prices = pd.DataFrame({"USD/CHF": franc, "S&P 500": index}).loc[str(last - 15) : str(last)]
        options = {"significance": 0.01, "power_drifts": ()}
        both = marginproof.backtest_risk_factors(prices, **options)
        collateralised = marginproof.backtest_risk_factors(prices["USD/CHF"], mpor=10, **options)
        inverse = marginproof.backtest_risk_factors(prices.assign(**{"USD/CHF": 1 / prices["USD/CHF"]}), **options)
        tested = {
            "USD/CHF": both.factors[0],
            "USD/CHF, 10-day MPoR": collateralised.factors[0],
            "CHF/USD": inverse.factors[0],
            "S&P 500": both.factors[1],
            "USD/CHF with S&P 500": both.correlations.pairs[0],
            "CHF/USD with S&P 500": inverse.correlations.pairs[0],
        }
        for name, one in tested.items():
            figures = [f"{at.tests[CVM].p_value:.3f} / {at.tests[AD].p_value:.3f}" for at in (*one.horizons, one)]
            rho = f" (mean ρ {one.correlation:+.2f})" if hasattr(one, "correlation") else ""
            rows.append([f"{last - 14}–{last}", name + rho, *figures])
    print_table(
        ["Years", "p: Cramér-von Mises / Anderson-Darling", *(f"{h} days" for h in HORIZONS), "Aggregated"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for argument in ("usdchf", "sp500"):
        parser.add_argument(argument, type=Path)
    files = vars(parser.parse_args()).values()
    discriminatory_power()
    wrong_correlations()
    markets(*(pd.read_csv(file, index_col="date", parse_dates=True)["close"] for file in files))
