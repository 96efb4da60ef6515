"""Size and power of the worst-loss test, and the paper's ARCH example."""

from collections import Counter
from collections.abc import Callable

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, size_limit
from benchmarks.price_paths import garch_returns, prices_of, stepped_returns

DAYS, LEVEL = 7610, 0.05
ARCH_ALPHAS = [0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]


def study(returns, volatility=None, seed=0, **arguments):
    return marginproof.worst_loss(prices_of(returns), volatility, simulations=199, seed=seed, **arguments).studies[0]


def known(seed: int, days: int = DAYS, horizon: int = 10, factor: float = 1.0):
    returns, volatility = stepped_returns(days, seed, horizon)
    return study(returns, factor * volatility, seed, horizon=horizon, significance=LEVEL)


def drifting(seed: int, nu: int | None):
    return study(*garch_returns(DAYS, seed, nu=nu), seed, significance=LEVEL)


def resampled(seed: int):
    return study(garch_returns(DAYS + 512, seed, alpha=0.0, nu=5)[0], seed=seed, models=["hs"], significance=LEVEL)


def size_and_power(samples: int) -> list[str]:
    # Each case: whether the null holds exactly, and its study.
    cases: dict[str, tuple[bool, Callable]] = {
        "True volatility, 761 periods of 10 days": (True, known),
        "True volatility, 50 periods of 10 days": (True, lambda seed: known(seed, 500)),
        "True volatility, 1,000 periods of 2 days": (True, lambda seed: known(seed, 2000, 2)),
        "0.9 × the truth, 761 periods": (False, lambda seed: known(seed, factor=0.9)),
        "0.8 × the truth, 761 periods": (False, lambda seed: known(seed, factor=0.8)),
        "1.3 × the truth, 761 periods": (False, lambda seed: known(seed, factor=1.3)),
        "First day's true GARCH volatility, normal shocks": (False, lambda seed: drifting(seed, None)),
        "The same, t(5) shocks": (False, lambda seed: drifting(seed, 5)),
        "`hs` on independent t(5) returns": (False, resampled),
    }
    rows, missed, keys = [], [], ("chi_square", "berkowitz", "tail", "fail", "pass")
    for name, (exact, trial) in cases.items():
        seen, count = Counter(), samples if exact else samples // 5
        for seed in range(count):
            found = trial(seed)
            seen.update(key for key, test in found.candidates[found.leading].tests.items() if test.reject)
            seen[found.verdict.outcome] += 1
        rows.append([name, count, *(f"{seen[key] / count:.1%}" for key in keys)])
        missed += [
            f"size of {key}: {name}" for key in keys[:4] if exact and seen[key] / count > size_limit(LEVEL, count)
        ]
    print_table(["Volatility", "Samples", "χ²", "Berkowitz", "99% margin", "Verdict fails", "Verdict passes"], rows)
    return missed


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
        # Volatility held constant for ten days is not this process, so that row has no target.
        if (model, horizon) != ("arch_constant", 10) and best.most_common(1)[0][0] != 0.9:
            missed.append(f"the true alpha with {model}")
    print_table([f"Of {samples} paths, alpha", *ARCH_ALPHAS], rows)
    return missed


if __name__ == "__main__":
    total = sample_count(1000)
    report_targets([*size_and_power(total), *arch_example(max(total // 25, 5))])
