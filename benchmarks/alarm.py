"""The monitors' alarm on a 99% margin: false alarms in ten years of daily tests, and the delay in catching a fault."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.harness import print_table, report_targets, sample_count
from benchmarks.markets import Market
from marginproof import horizon_pnl
from marginproof.stats.e_processes import days_between_false_alarms, e_process
from marginproof.stats.margin.case import Case, Parameters

YEAR = 250
GARCH_MARGINS = {
    "exact": lambda market: market.true_margin(0.99),
    "floor": lambda market: market.true_margin(0.99) * np.maximum(1, 1 / market.volatility),
    "historical simulation": lambda market: market.historical_margin(0.99),
    "constant 2.6": lambda market: np.full(market.pnl.size, 2.6),
}


def first_alarms(case: Case, start: int = 0) -> tuple[float, float]:
    """The days from `start` to each form's first alarm."""
    process = e_process(case.hits, case.stress, case.parameters.overlap)
    alarms = (np.flatnonzero(process.log_evidence >= np.log(20)), process.restarting_alarms)
    first, restarting = (next(iter(each[each >= start] - start + 1), np.inf) for each in alarms)
    return first, restarting


def tripled_rate(horizon: int, calm_days: int, faulty_days: int, index: int) -> tuple[float, float]:
    days = calm_days + faulty_days
    pnl = horizon_pnl(np.random.default_rng([9, index]).normal(size=days + horizon), horizon)[:days]
    margin = np.sqrt(horizon) * np.where(np.arange(days) < calm_days, *stats.norm.isf([0.01, 0.03]))
    return first_alarms(Case(pnl, margin, Parameters(horizon=horizon)), calm_days if faulty_days else 0)


def on_garch(margin: Callable[[Market], np.ndarray], index: int) -> float:
    market = Market.simulate(10 * YEAR, [10, index])
    return first_alarms(Case(market.pnl, margin(market), Parameters()))[0]


def naive_alarm(index: int) -> bool:
    hits = np.random.default_rng([9, index]).random(10 * YEAR) < 0.01
    return bool((stats.binom.sf(hits.cumsum() - 1, np.arange(1, hits.size + 1), 0.01) <= 0.05).any())


if __name__ == "__main__":
    samples, columns = sample_count(2000), {}
    for horizon in (1, 10):
        sound, at_once, later = (
            np.array(list(map(partial(tripled_rate, horizon, calm * YEAR, faulty * YEAR), range(samples))))
            for calm, faulty in ((10, 0), (0, 40), (5, 40))
        )
        mean_wait = days_between_false_alarms(0.01, Parameters(horizon=horizon).overlap, 20)
        for form, name in enumerate(("Alarm", "Restarting form")):
            delays = [f"{np.median(case[:, form]):,.0f}" for case in (at_once, later)]
            false = np.isfinite(sound[:, form]).mean()
            columns[f"{name}, h = {horizon}"] = [f"{false:.1%}", f"{mean_wait:,.0f}" if form else "", *delays]
    names = [
        "Sound histories with an alarm",
        "Mean days between false alarms",
        "Median delay, rate tripled from the start",
        "Median delay, after five calm years",
    ]
    print_table(["", *columns], zip(names, *columns.values(), strict=True))
    waits = {name: [on_garch(margin, index) for index in range(samples)] for name, margin in GARCH_MARGINS.items()}
    raised = {name: np.isfinite(days).mean() for name, days in waits.items()}
    print_table(
        ["Margin on the GARCH market", "Alarm within ten years", "Median delay"],
        (
            [name, f"{rate:.1%}", f"{np.median(waits[name]):,.0f}" if rate > 0.5 else ""]
            for name, rate in raised.items()
        ),
    )
    print(f"A 5% binomial test repeated daily: {np.mean(list(map(naive_alarm, range(samples)))):.1%}")
    missed = [name for name, column in columns.items() if name.startswith("Alarm") and float(column[0][:-1]) > 5]
    report_targets(missed + [name for name in ("exact", "floor") if raised[name] > 0.05])
