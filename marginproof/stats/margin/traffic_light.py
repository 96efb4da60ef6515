"""The Basel Committee's traffic light (1996), for any length, confidence and horizon."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from marginproof.core.arrays import Flags
from marginproof.stats.exceedances.counts import CountDistribution
from marginproof.stats.margin.case import Parameters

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


def traffic_lights(hits: Flags, parameters: Parameters, latest: slice = slice(None)) -> TrafficLights:
    """`latest` is the period since the last long gap."""

    def light(hits: Flags) -> TrafficLight:
        return traffic_light(int(np.count_nonzero(hits)), parameters.count_distribution(hits.size))

    return TrafficLights(
        full=light(hits), last_250=light(hits[-BASEL_DAYS:]) if hits[latest].size >= BASEL_DAYS else None
    )


@lru_cache(maxsize=4096)
def traffic_light(count: int, null: CountDistribution) -> TrafficLight:
    # In a very short sample even no exceedance has a cumulative probability above 95%; that stays green.
    yellow, red = (max(1, null.first_reaching(probability)) for probability in (0.95, 0.9999))
    is_basel = (null.days, null.alpha, null.method) == (BASEL_DAYS, 0.01, "exact")
    return TrafficLight(
        zone="red" if count >= red else "yellow" if count >= yellow else "green",
        observations=null.days,
        exceedances=count,
        cumulative_probability=null.at_most(count),
        p_value=null.at_least(count),
        yellow_from=yellow,
        red_from=red,
        plus_factor=PLUS_FACTORS[min(count, 10)] if is_basel else None,
    )
