"""How the coverage study's distributions of the shocks, and its descriptive tests, calibrate."""

from collections import Counter

import numpy as np
from scipy import stats

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, size_limit
from benchmarks.price_paths import garch_returns, prices_of
from marginproof.analyses.coverage.description import describe
from marginproof.analyses.coverage.settings import LEVELS, SHOCKS
from marginproof.analyses.coverage.tails import tails_of
from marginproof.volatility.history import History

DAYS = 2000


def tail_rates() -> None:
    rows = []
    for name, nu in (("t(3)", 3), ("t(8)", 8), ("normal", 1e9)):
        samples = np.sort(np.random.default_rng(1).standard_t(nu, (5000, 499)), axis=1)
        for shocks in ("historical", "evt"):
            tail = tails_of(shocks, np.empty(0), samples)["right"]
            rows.append([name, shocks, *(f"{stats.t.sf(tail.quantile(p), nu).mean() / p:.2f}" for p in LEVELS)])
    print_table(["True distribution", "Shocks", *(f"{100 * level:g}%" for level in LEVELS)], rows)


def model_verdicts(samples: int) -> list[str]:
    rows, missed = [], []
    for name, nu in (("normal", None), ("t(5)", 5)):
        failed: Counter[str] = Counter()
        for seed in range(samples):
            result = marginproof.coverage(prices_of(garch_returns(DAYS, seed, nu=nu)[0]))
            verdicts = {"all": result.verdict} | {shocks: model.verdict for shocks, model in result.models.items()}
            failed.update(key for key, verdict in verdicts.items() if verdict.outcome == "fail")
        rows.append([name, *(f"{failed[key] / samples:.1%}" for key in ("all", *SHOCKS))])
        missed += [f"size of the verdict with {name} shocks"] * (failed["all"] / samples > size_limit(0.05, samples))
    print_table(["True shocks", "Verdict fails", *SHOCKS], rows)
    return missed


def descriptive_tests(samples: int) -> list[str]:
    rates = {}
    for name, dynamics in (("Normal walk", {"alpha": 0.0}), ("GARCH, t(8)", {"nu": 8})):
        histories = (History.of(prices_of(garch_returns(600, seed, **dynamics)[0])) for seed in range(samples))
        tests = [describe(history, 0.05, seed, lambda share: None).tests for seed, history in enumerate(histories)]
        rates[name] = {key: np.mean([each[key].reject for each in tests]) for key in tests[0]}
    null = rates["Normal walk"]
    print_table(["Test rejects", *rates], [[key, *(f"{each[key]:.1%}" for each in rates.values())] for key in null])
    true_nulls = null.keys() - {"dickey_fuller", "phillips_perron"}
    return [f"size of {key}" for key in true_nulls if null[key] > size_limit(0.05, samples)]


if __name__ == "__main__":
    count = sample_count(150)
    tail_rates()
    report_targets([*model_verdicts(count), *descriptive_tests(2 * count)])
