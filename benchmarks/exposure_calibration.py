"""How often the conservative portfolio test, and the verdict, fail a correct book of 20 counterparties."""

import numpy as np
import pandas as pd

import marginproof
from benchmarks.exposure_markets import HORIZONS, book
from benchmarks.harness import print_table, report_targets, sample_count, size_limit


def trial(index: int) -> dict[str, float]:
    result = marginproof.backtest_exposure(**book([76, index], scenarios=100), simulations=499, seed=index)
    rejected = [
        [one.tests["conservative_portfolio"].reject for one in (*counterparty.horizons, counterparty)]
        for counterparty in result.counterparties
    ]
    names = [*(f"{horizon} days" for horizon in HORIZONS), "Aggregated"]
    return dict(zip(names, np.mean(rejected, axis=0), strict=True)) | {"Verdict": result.verdict.outcome == "fail"}


if __name__ == "__main__":
    books = sample_count(500)
    shares = pd.DataFrame(map(trial, range(books))).mean()
    print_table([f"{books} books", *shares.index], [["Rejected", *(f"{share:.1%}" for share in shares)]])
    # A book's counterparties share one simulated null, so the books are what is independent.
    report_targets([name for name, share in shares.items() if share > size_limit(0.05, books)])
