"""The monitors' alarm on a 99% margin: false alarms in ten years of daily looks, and the delay in catching a fault."""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.harness import conclude, print_table, sample_count
from marginproof import horizon_pnl
from marginproof.backtesting.overlap import Overlap
from marginproof.watching import days_between_false_alarms, watch

YEAR = 250


def overlap_of(horizon: int) -> Overlap | None:
    return Overlap(horizon, False) if horizon > 1 else None


def first_alarms(horizon: int, calm_days: int, faulty_days: int, index: int) -> tuple[float, float]:
    """The days from the fault's start to each form's first alarm; with no fault, from the very start."""
    days = calm_days + faulty_days
    shocks = np.random.default_rng([9, index]).normal(size=days + horizon)
    rates = np.where(np.arange(days) < calm_days, 0.01, 0.03)
    watched = watch(
        stats.norm.cdf(horizon_pnl(shocks, horizon)[:days] / np.sqrt(horizon)) < rates, 0.01, overlap_of(horizon)
    )
    start = calm_days if faulty_days else 0
    alarms = (np.flatnonzero(watched.log_evidence >= np.log(20)), watched.restarting_alarms)
    first, restarting = (next(iter(each[each >= start] - start + 1), np.inf) for each in alarms)
    return first, restarting


def naive_alarm(index: int) -> bool:
    hits = np.random.default_rng([9, index]).random(10 * YEAR) < 0.01
    return bool((stats.binom.sf(hits.cumsum() - 1, np.arange(1, hits.size + 1), 0.01) <= 0.05).any())


if __name__ == "__main__":
    samples, columns = sample_count(4000), {}
    for horizon in (1, 10):
        sound, at_once, later = (
            np.array(list(map(partial(first_alarms, horizon, calm * YEAR, faulty * YEAR), range(samples))))
            for calm, faulty in ((10, 0), (0, 40), (5, 40))
        )
        mean_wait = days_between_false_alarms(0.01, overlap_of(horizon), 20)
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
    print(f"A 5% binomial test repeated daily: {np.mean(list(map(naive_alarm, range(samples)))):.1%}")
    conclude([name for name, column in columns.items() if name.startswith("Alarm") and float(column[0][:-1]) > 5])
