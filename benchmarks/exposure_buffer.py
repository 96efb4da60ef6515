"""The conservative portfolio test and the capital buffer, on books of 20 simulated counterparties."""

import numpy as np
import pandas as pd

import marginproof
from benchmarks.exposure_markets import book
from benchmarks.harness import print_table, report_targets, sample_count, size_limit

MODELS = {
    "Correct": {},
    "Volatility × 1.5": {"volatility": 1.5},
    "Mean 0.5 σ too high": {"shift": 0.5},
    "Volatility × 0.75": {"volatility": 0.75},
    "Volatility × 0.5": {"volatility": 0.5},
    "Mean 0.5 σ too low": {"shift": -0.5},
}
STYLES = ("at the money", "collateralised", "seasoned")
SETTINGS = {"simulations": 499, "power_drifts": ()}
SIZE_BOOKS = 3  # Times the usual number, for the correct model.


def run(style: str, index: int, model: dict[str, float]) -> marginproof.ExposureResult:
    # The same seed gives every model the same markets.
    return marginproof.backtest_exposure(**book([75, index], style=style, **model), **SETTINGS, seed=index)


def summary(result: marginproof.ExposureResult, right: marginproof.ExposureResult) -> dict[str, float]:
    eepe, right_eepe = (sum(one.eepe for one in each.counterparties) for each in (result, right))
    buffered = eepe * (1 + result.buffer.value) / right_eepe
    return {
        "Books failed": result.verdict.outcome == "fail",
        "Counterparties failed": np.mean([one.verdict.outcome == "fail" for one in result.counterparties]),
        "Mean weight": np.mean([one.weight for one in result.counterparties]),
        "Buffer": result.buffer.value,
        "EEPE / right": eepe / right_eepe,
        "Buffered / right": buffered,
        "Inequality holds": buffered >= 1,
    }


def covering_row(books: int, years: int, counterparties: int, correlation: float, volatility: float) -> list[object]:
    """At the money, EEPE is in proportion to the volatility, so the buffer that is needed is known."""
    market = {"years": years, "counterparties": counterparties, "correlation": correlation, "volatility": volatility}
    buffers = [marginproof.backtest_exposure(**book([76, at], **market), **SETTINGS).buffer for at in range(books)]
    needed, (low, high) = 1 / volatility - 1, np.transpose([one.covering.interval for one in buffers])
    shares = [
        needed,
        np.mean([not one.value for one in buffers]),
        np.median([one.covering.value for one in buffers]),
        np.mean((low <= needed) & (needed <= high)),
    ]
    return [years, counterparties, correlation, volatility, *(f"{share:.0%}" for share in shares)]


if __name__ == "__main__":
    books, rows, missed = sample_count(20), [], []
    for style in STYLES:
        right = [run(style, index, {}) for index in range(SIZE_BOOKS * books)]
        for name, model in MODELS.items():
            results = [run(style, index, model) for index in range(books)] if model else right
            means = pd.DataFrame(map(summary, results, right)).mean()
            rows.append([style.capitalize(), name, len(results), *(f"{share:.1%}" for share in means)])
            understated = model.get("volatility", 1) < 1 or model.get("shift", 0) < 0
            if understated != (means["Counterparties failed"] > size_limit(0.05, 20 * len(results))):
                missed.append(f"counterparties failed: {name}, {style}")
            if not understated and means["Books failed"] > size_limit(0.05, len(results)):
                missed.append(f"books failed: {name}, {style}")
    print_table(["Portfolios", "Model", "Books", *means.index], rows)
    header = ["Years", "Counterparties", "Correlation", "Volatility ×", "Needed", "Source's is zero"]
    cases = [(5, 1, 0.0, 0.5), (5, 5, 0.0, 0.5), (5, 5, 0.9, 0.5), (5, 5, 0.0, 0.75), (15, 5, 0.5, 0.75)]
    print_table([*header, "Median covering", "Interval holds"], (covering_row(10 * books, *case) for case in cases))
    report_targets(missed)
