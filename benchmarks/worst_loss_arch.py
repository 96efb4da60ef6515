"""The worst-loss paper's ARCH example."""

from collections import Counter

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count
from benchmarks.price_paths import garch_returns, prices_of

ARCH_ALPHAS = [0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]


def study(returns, volatility=None, seed=0, **arguments):
    return marginproof.worst_loss(prices_of(returns), volatility, simulations=199, seed=seed, **arguments).studies[0]


def arch_example(samples: int) -> list[str]:
    rows, missed = [], []
    for model, horizon in (("arch", 10), ("arch_constant", 1), ("arch_constant", 10)):
        best, accepted = Counter(), Counter()
        for seed in range(samples):
            returns = garch_returns(8125, seed, omega=1e-5, alpha=0.9, beta=0.0)[0]
            found = study(returns, seed=seed, horizon=horizon, models=[model], arch_alphas=ARCH_ALPHAS, arch_omega=1e-5)
            best[found.sweeps[model].best] += 1
            accepted.update(candidate.parameter for candidate in found.candidates.values() if candidate.acceptable)
        for label, counts in (("best", best), ("acceptable", accepted)):
            rows.append([f"`{model}`, horizon {horizon}: {label}", *(counts[alpha] for alpha in ARCH_ALPHAS)])
        if best.most_common(1)[0][0] != 0.9:
            missed.append(f"the true alpha with {model} at {horizon} days")
    print_table([f"Of {samples} paths, alpha", *ARCH_ALPHAS], rows)
    return missed


if __name__ == "__main__":
    report_targets(arch_example(sample_count(40)))
