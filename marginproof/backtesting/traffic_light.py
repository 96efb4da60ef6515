"""The Basel Committee's traffic light (1996), for any length and confidence."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from marginproof.arrays import Flags
from marginproof.backtesting.frequency import upper_tail

BASEL_DAYS = 250
PLUS_FACTORS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.4, 0.5, 0.65, 0.75, 0.85, 1.0)


@dataclass(frozen=True, kw_only=True)
class TrafficLight:
    """`p_value` is the chance of this many exceedances or more. `plus_factor` exists only for 250 days at 99%."""

    zone: Literal["green", "yellow", "red"]
    observations: int
    exceedances: int
    cumulative_probability: float
    p_value: float
    yellow_from: int
    red_from: int
    plus_factor: float | None


@dataclass(frozen=True, kw_only=True)
class TrafficLights:
    full: TrafficLight
    last_250: TrafficLight | None


def traffic_lights(hits: Flags, alpha: float) -> TrafficLights:
    recent = traffic_light(hits[-BASEL_DAYS:], alpha) if hits.size >= BASEL_DAYS else None
    return TrafficLights(full=traffic_light(hits, alpha), last_250=recent)


def traffic_light(hits: Flags, alpha: float) -> TrafficLight:
    days, count = hits.size, int(np.count_nonzero(hits))
    # In a very short sample even no exceedance has a cumulative probability above 95%; that stays green.
    yellow, red = (max(1, int(bound)) for bound in stats.binom.ppf([0.95, 0.9999], days, alpha))
    return TrafficLight(
        zone="red" if count >= red else "yellow" if count >= yellow else "green",
        observations=days,
        exceedances=count,
        cumulative_probability=float(stats.binom.cdf(count, days, alpha)),
        p_value=upper_tail(count, days, alpha),
        yellow_from=yellow,
        red_from=red,
        plus_factor=PLUS_FACTORS[min(count, 10)] if (days, alpha) == (BASEL_DAYS, 0.01) else None,
    )
