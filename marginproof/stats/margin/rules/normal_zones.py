"""The zones that the industry uses, which come from overlapping sums of normal shocks where ours have fat tails."""

from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

from marginproof.stats.exceedances.counts import count_distribution
from marginproof.stats.margin.case import Parameters
from marginproof.stats.margin.traffic_light import traffic_light

# For 99% over 10 days: the fewest days in which 0, 1, 2… exceedances are green, and are at worst amber.
# `python -m benchmarks.normal_zones` counts them from four billion simulated days.
MAX_DAYS = 4000
GREEN_FROM = (
    12, 22, 35, 51, 73, 101, 136, 176, 220, 268, 318, 370, 423, 478, 534, 591, 650, 710, 772, 834, 897, 961, 1025,
    1091, 1157, 1224, 1292, 1360, 1429, 1498, 1568, 1638, 1708, 1780, 1851, 1923, 1995, 2068, 2140, 2214, 2287, 2361,
    2435, 2510, 2584, 2660, 2735, 2811, 2887, 2963, 3039, 3116, 3192, 3269, 3347, 3424, 3501, 3579, 3657, 3736, 3813,
    3892, 3971,
)  # fmt: skip
AMBER_FROM = (
    1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 19, 24, 32, 41, 52, 65, 79, 95, 113, 134, 155, 178, 203, 228, 255, 283, 315,
    345, 376, 409, 445, 482, 515, 549, 585, 627, 667, 708, 746, 787, 830, 871, 915, 959, 1001, 1043, 1088, 1132, 1182,
    1230, 1276, 1326, 1375, 1424, 1473, 1523, 1571, 1624, 1674, 1725, 1771, 1826, 1879, 1928, 1988, 2039, 2096, 2144,
    2201, 2254, 2309, 2364, 2418, 2475, 2532, 2589, 2647, 2705, 2767, 2822, 2881, 2940, 3000, 3060, 3117, 3175, 3236,
    3292, 3356, 3422, 3477, 3538, 3598, 3652, 3718, 3774, 3840, 3902, 3968,
)  # fmt: skip


class Zones(NamedTuple):
    last_green: int
    last_amber: int

    def of(self, count: int) -> str:
        return "green" if count <= self.last_green else "amber" if count <= self.last_amber else "red"


def our_zones(days: int, parameters: Parameters) -> Zones:
    light = traffic_light(0, parameters.count_distribution(days))
    return Zones(light.yellow_from - 1, light.red_from - 1)


def normal_zones(days: int, parameters: Parameters) -> Zones:
    if (parameters.alpha, parameters.span, parameters.worst_loss) == (0.01, 10, False) and days <= MAX_DAYS:
        return Zones(*(max(bisect_right(bounds, days) - 1, 0) for bounds in (GREEN_FROM, AMBER_FROM)))
    overlap = parameters.overlap and replace(parameters.overlap, normal=True)
    light = traffic_light(0, count_distribution(days, parameters.alpha, overlap, 0))
    return Zones(light.yellow_from - 1, light.red_from - 1)
