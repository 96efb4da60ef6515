"""The daily-refit study against warm-started `arch`: speed, and the likelihood reached, on files of date,close.

python -m benchmarks.coverage_speed FILE... [--windows N]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.utility.exceptions import StartingValueWarning

import marginproof
from benchmarks.harness import print_table, report_targets, seconds
from benchmarks.price_paths import garch_returns, log_likelihood, prices_of
from marginproof.analyses.coverage.settings import SHOCKS
from marginproof.volatility.garch import rolling_fits
from marginproof.volatility.specification import Specification

WINDOW, STRETCH = 500, 25
PERIOD = slice("1990-01-02", "2002-08-13")
TARGETS = {"normal": 100, "t": 50}
FIRST_FIT = (
    "import time, numba, numpy, marginproof; start = time.process_time();"
    "marginproof.fit_garch(numpy.sin(numpy.arange(500.0) ** 2)); print(time.process_time() - start)"
)


def peer_fits(returns: np.ndarray, shocks: str, windows: int) -> tuple[float, dict[int, float]]:
    """Seconds for a warm fit, and the likelihood of its parameters by window, in evenly spaced stretches of days."""
    total, times, likelihoods = returns.size - WINDOW, [], {}
    stretches = [
        range(first, min(first + STRETCH, total)) for first in range(0, total, max(STRETCH, STRETCH * total // windows))
    ]
    parameters, previous = None, None
    for start in (start for stretch in stretches for start in stretch):
        window, warm, began = returns[start : start + WINDOW], previous == start - 1, time.process_time()
        model = arch_model(window, mean="AR", lags=1, dist=shocks, rescale=False)
        fit = model.fit(disp="off", starting_values=parameters if warm else None, show_warning=False)
        times += [time.process_time() - began] * warm
        parameters, previous = fit.params.to_numpy(), start
        likelihoods[start] = log_likelihood(window, *parameters)
    return float(np.mean(times)), likelihoods


def study_seconds(prices, shocks) -> float:
    """Each repeat is a day shorter, so that none finds its p-values cached."""
    starts = iter(range(5))
    return seconds(lambda: marginproof.coverage(prices[next(starts) :], shocks=shocks))


def first_fit_seconds() -> list[float]:
    """With an empty cache, and then with a full one."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return [float(subprocess.check_output([sys.executable, "-c", FIRST_FIT], env=environment)) for _ in range(2)]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--windows", type=int, default=10**6, help="about how many windows arch fits; all by default")
    arguments, rows, missed = parser.parse_args(), [], []
    # arch starts afresh when yesterday's optimum lies on one of today's bounds, and says so each time.
    warnings.simplefilter("ignore", StartingValueWarning)
    marginproof.coverage(prices_of(garch_returns(600, 0)[0]))
    for path in arguments.files:
        prices = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0][PERIOD]
        returns = 100 * np.diff(np.log(prices))
        for shocks, target in TARGETS.items():
            each, peer = peer_fits(returns, shocks, arguments.windows)
            ours, theirs = study_seconds(prices, [shocks]), each * (returns.size - WINDOW)
            batches = rolling_fits(returns, WINDOW, Specification(student=shocks == "t"))
            reached = np.concatenate([fits.log_likelihood for fits, _ in batches])
            gaps = reached[list(peer)] - np.array(list(peer.values()))
            as_good, ratio = np.mean(gaps >= -0.01), theirs / ours
            times = (f"{ours:.2f} s", f"{theirs:.0f} s", f"{ratio:.0f}×")
            rows.append([path.stem, shocks, gaps.size, *times, f"{as_good:.2%}", f"{gaps.min():.2f}"])
            missed += [f"{target}× on {path.stem}, {shocks}"] * (ratio < target)
            missed += [f"the likelihood on {path.stem}, {shocks}"] * int(as_good < 0.99)
    print_table(["Series", "Shocks", "Windows", "Whole study", "arch", "Ratio", "Within 0.01", "Worst gap"], rows)

    # The longer history repeats the shorter, so that its windows are no harder or easier to fit.
    returns = garch_returns(5000, 1, nu=8)[0]
    short, long = (study_seconds(prices_of(np.tile(returns, n)), SHOCKS) for n in (1, 10))
    print(f"All four shocks: {short:.2f} s for 5,000 days, {long:.2f} s for 50,000: {long / short:.1f}×.")
    print("First fit in a process: {:.1f} s to compile, {:.1f} s from the cache.".format(*first_fit_seconds()))
    report_targets(missed + ["12× for ten times the history"] * (long > 12 * short))


if __name__ == "__main__":
    main()
