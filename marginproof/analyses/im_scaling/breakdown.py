"""Whether the ratio has lately left its level by more than the red bound, and is still away from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.core.periods import YEAR
from marginproof.core.results import TestResult, make_test
from marginproof.stats.level_shift import MIN_EARLIER, MIN_RECENT, latest_shift


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """`since` names the first day at the new level, and `position` counts it from 0."""

    since: str
    position: int
    before: float
    after: float

    @property
    def summary(self) -> str:
        return f"Since {self.since} IM / VaR has been about {self.after:.3g}, against {self.before:.3g} before."


def breakdown_test(
    ratio: Floats, days: Floats, labels: Sequence[str], red: float, significance: float
) -> tuple[TestResult, Breakdown | None]:
    """The null is a ratio that keeps one level, however slowly it moves about it.

    A step that is over a year old is history, which the coefficient of variation weighs.
    """
    if not (shift := latest_shift(np.log(ratio), days)):
        return TestResult(reason=f"It needs {MIN_EARLIER + MIN_RECENT} days."), None
    distance = shift.present - shift.earlier
    matters = abs(np.expm1(distance)) > red and days[-1] - days[shift.start] < YEAR
    test = make_test(abs(distance) / shift.spread, shift.p_value(distance) if matters else 1.0, significance)
    if not matters:
        return test, None
    before, after = np.exp([shift.earlier, shift.present]).tolist()
    return test, Breakdown(since=labels[shift.start], position=shift.start, before=before, after=after)
