"""What a backtest will cost."""

from app.kinds.backtest.options import BacktestOptions
from app.kinds.work import Costs, Size
from marginproof.analyses.backtest import MANY, MAX_REMEDIES

VERDICT = Costs(run=3e6, series=65_000, observation=60)
COUNTS_WITH_OVERLAP = 3700  # For each distinct observation: the count's distribution is then simulated.
SEARCH = 6000  # For each observation of a series that gets a remedy.
BATTERY = Costs(observation=2500, observation_draw=0.9, distinct_draw=0.8)
# Among many accounts, most tests stop after a few draws.
BATTERY_AMONG_MANY = Costs(run=8e7, series=150_000, observation=500, series_draw=4, distinct_draw=0.6)


def work(options: BacktestOptions, size: Size) -> float:
    verdict = VERDICT(options, size) + COUNTS_WITH_OVERLAP * size.distinct_observations * (options.span > 1)
    if options.challengers:
        verdict += SEARCH * size.observations * min(1, MAX_REMEDIES / size.series)
    if options.tests == "verdict":
        return verdict
    return verdict + (BATTERY_AMONG_MANY if size.series > MANY else BATTERY)(options, size)
