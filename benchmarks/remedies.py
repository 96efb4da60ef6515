"""Whether a remedy goes on holding, how often a right margin is replaced, and what the search costs."""

from functools import partial
from itertools import count

import numpy as np
from scipy import stats

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, seconds, shares
from benchmarks.markets import DEGREES, UNIT_VARIANCE, WARM_UP, Market
from marginproof.analyses.backtest import History, Parameters
from marginproof.analyses.backtest.challengers.repairs import repairs

GIVEN, FRESH = 2000, 1000
JUMP_RATE, JUMP_SIZE = 0.01, 3.0
QUICK = {"tests": "verdict", "check_data": False}


def market(name: str, seed: list[int]) -> tuple[Market, np.ndarray]:
    """With the true 99% quantile."""
    if name == "GARCH":
        plain = Market.simulate(GIVEN + FRESH, seed)
        return plain, plain.true_margin(0.99)
    random, days = np.random.default_rng(seed), WARM_UP + GIVEN + FRESH
    shocks = random.standard_t(DEGREES, days) * UNIT_VARIANCE
    quantile, after_fall, after_rise = stats.t.ppf(0.99, DEGREES) * UNIT_VARIANCE, 0.18, 0.02
    if name == "Jumps":  # Falls of three standard deviations, on one day in a hundred.
        scale, after_fall, after_rise = np.sqrt(1 + JUMP_RATE * JUMP_SIZE**2), 0.1, 0.1
        shocks = (shocks - JUMP_SIZE * (random.random(days) < JUMP_RATE)) / scale
        grid = np.linspace(2, 6, 4001)
        tails = [stats.t.sf((grid - jump) / UNIT_VARIANCE, DEGREES) for jump in (0, JUMP_SIZE)]
        quantile = grid[np.argmax((1 - JUMP_RATE) * tails[0] + JUMP_RATE * tails[1] <= 0.01)] / scale
    variances = [1.0]
    for shock in shocks[:-1].tolist():
        variances.append(0.02 + ((after_fall if shock < 0 else after_rise) * shock**2 + 0.88) * variances[-1])
    volatility = np.sqrt(variances)
    return Market(shocks * volatility, volatility[WARM_UP:]), quantile * volatility[WARM_UP:]


def trial(name: str, index: int) -> dict[str, float]:
    for attempt in count():
        simulated, true = market(name, [17, index, attempt])
        pnl, own = simulated.pnl, simulated.historical_margin(0.99)
        if marginproof.backtest(pnl[:GIVEN], own[:GIVEN], **QUICK).verdict.outcome == "fail":
            break
    remedy = marginproof.backtest(pnl[:GIVEN], own[:GIVEN], challengers=True, **QUICK).remedy
    simulated, right = market(name, [18, index])
    of_true = marginproof.backtest(simulated.pnl[:GIVEN], right[:GIVEN], challengers=True, **QUICK).remedy
    seen = {"urged": "as good as any" not in of_true.summary, "warned": bool(remedy.warnings or of_true.warnings)}
    seen["true holds"] = marginproof.backtest(pnl[GIVEN:], true[GIVEN:], **QUICK).verdict.outcome != "fail"
    if not remedy.cheapest:
        return seen
    history = History(pnl, Parameters())
    chosen = (history.standard_margins() | repairs(history, own))[remedy.cheapest.name][GIVEN:-1]
    holds = marginproof.backtest(pnl[GIVEN:], chosen, **QUICK).verdict.outcome != "fail"
    return seen | {"found": 1, "holds": holds, "cost": chosen.mean() / true[GIVEN:].mean(), remedy.cheapest.name: 1}


def search_over_backtest() -> tuple[float, float]:
    simulated, seeds = Market.simulate(2500, 0), count()
    test = partial(marginproof.backtest, simulated.pnl, simulated.historical_margin(0.99))
    test(challengers=True)
    return seconds(lambda: test(seed=next(seeds), challengers=True)), seconds(lambda: test(seed=next(seeds)))


if __name__ == "__main__":
    samples = sample_count(500)
    cells = {name: shares(partial(trial, name), samples) for name in ("GARCH", "Asymmetric GARCH", "Jumps")}
    for cell in cells.values():
        cell["cost"] /= cell["found"]
    columns = ("found", "holds", "true holds", "cost", "urged", "warned")
    print_table(
        ["Market", *columns], ([name, *(f"{cell[key]:.3f}" for key in columns)] for name, cell in cells.items())
    )
    print({name: round(share, 2) for name, share in cells["GARCH"].items() if name not in columns})
    with_search, alone = search_over_backtest()
    print(f"A backtest of 2,500 days with the search, over one without: {with_search:.2f} s / {alone:.2f} s")
    plain = cells["GARCH"]
    targets = {
        "holds in 88%": plain["holds"] >= 0.88,
        "at most 15% above the true quantile": plain["cost"] <= 1.15,
        "urged at most 10% of the time": plain["urged"] <= 0.1,
        "at most 15 backtests": with_search <= 15 * alone,
    }
    report_targets([name for name, met in targets.items() if not met])
