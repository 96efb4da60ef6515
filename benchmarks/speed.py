"""The cost of a backtest: against `arch`, against its own length, and against the number of accounts."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from arch.univariate.backtest import christoffersen_conditional_coverage, kupiec_pof
from scipy import stats

import marginproof
from benchmarks.harness import peak_megabytes, report_limits, seconds
from benchmarks.markets import Market
from marginproof.stats.exceedances import counts, frequency, markov, nulls
from marginproof.stats.margin import loss_size, risk_map
from tests.servers import Server


def forget_nulls() -> None:
    nulls._draws.clear()
    nulls._batches.clear()
    for cached in (
        *(counts.count_distribution, frequency.first_wait_p_value, loss_size.berkowitz_null),
        *(markov.coverage_p_value, markov.independence_p_value, risk_map.trinomial_distribution),
    ):
        cached.cache_clear()


def one_series(days: int) -> tuple[float, float]:
    market = Market.simulate(days, 3)

    def battery() -> None:
        forget_nulls()
        marginproof.backtest(market.pnl, market.true_margin(0.99), super_margin=market.true_margin(0.998))

    return seconds(battery), peak_megabytes()


def arch_pair(days: int) -> float:
    market = Market.simulate(days, 3)
    pnl, margin = market.pnl, market.true_margin(0.99)

    def both() -> None:
        for _ in range(200):
            _ = kupiec_pof(pnl, margin, 0.01).pval, christoffersen_conditional_coverage(pnl, margin, 0.01).pval

    return seconds(both)


def clearing_house(accounts: int) -> tuple[float, float]:
    """With every column, so that every test runs. One account means `backtest` itself."""
    random = np.random.default_rng(4)
    shocks = np.sqrt(0.5) * (random.normal(size=(2500, 1)) + random.normal(size=(2500, accounts)))
    volatility = np.exp(0.01 * random.normal(size=shocks.shape).cumsum(axis=0))
    levels = {"margin": stats.norm.ppf(0.99), "super_margin": stats.norm.ppf(0.998)}
    columns = {name: level * volatility for name, level in levels.items()}
    columns |= {"pnl": shocks * volatility, "pit": stats.norm.cdf(shocks)}
    columns["es"] = stats.norm.pdf(levels["margin"]) / 0.01 * volatility

    def run() -> None:
        forget_nulls()
        if accounts > 1:
            marginproof.backtest_accounts(**columns)
        else:
            marginproof.backtest(**{name: values[:, 0] for name, values in columns.items()})

    return seconds(run, 1 if accounts > 1 else 5), peak_megabytes()


def first_example() -> float:
    """From starting the server on an empty folder to the example's report."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        page = server.client.post("/examples/backtest/lagging").headers["location"]
        server.run(page.rsplit("/", 1)[1])
        assert "does not hold" in server.client.get(page).text
        return time.perf_counter() - start


if __name__ == "__main__":
    # A new process for each figure, so that each has its own peak of memory.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (short, _), (long, long_memory) = pool.map(one_series, (2500, 25_000))
        (one, _), (hundred, _), (thousand, house_memory) = pool.map(clearing_house, (1, 100, 1000))
    peer, start = arch_pair(2500), first_example()
    rows = [
        ("T = 2,500, over 200 pairs of `arch` tests", f"{short:.2f} s / {peer:.2f} s", short / peer, 1),
        ("T = 25,000, over T = 2,500", f"{long:.2f} s / {short:.2f} s", long / short, 15),
        ("Peak memory at T = 25,000, MB", "", long_memory, 500),
        ("First start to an example's report, s", "", start, 15),
        ("1,000 accounts, over one", f"{thousand:.1f} s / {one:.2f} s", thousand / one, 60),
        ("1,000 accounts, over 100", f"{thousand:.1f} s / {hundred:.1f} s", thousand / hundred, 10),
        ("Peak memory with 1,000 accounts, MB", "", house_memory, 2000),
    ]
    report_limits(rows)
