"""One series' PITs set against their null, and the verdict on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from marginproof.core.arrays import Floats
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict, simulated_test
from marginproof.core.wording import counted, listed
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.null import Distances, Null, measure_horizons
from marginproof.stats.horizons.power import TELLING_FAULT
from marginproof.stats.horizons.result import HorizonResult, Sample, SeriesOfForecasts
from marginproof.stats.multiple_testing import combine_verdicts
from marginproof.stats.pit.distances import NEAREST_TO_EDGE
from marginproof.stats.pit.textbook import textbook_p_value

NO_HORIZON = "The history is too short to test any horizon."


@dataclass(frozen=True)
class Observed:
    """By horizon, the PITs and the caller's own labels for their origins."""

    name: str
    design: Design
    pits: Mapping[int, Floats]
    origins: Mapping[int, NDArray[Any]]


@dataclass(frozen=True)
class Wording:
    """How a verdict speaks of its finding."""

    code: str
    failed: str
    passed: str
    prudent: str = ""


@dataclass(frozen=True)
class SeriesTest:
    observed: Observed
    null: Null | None  # None if no horizon can be tested.
    names: Sequence[str]
    significance: float

    @cached_property
    def tests(self) -> dict[str, TestResult]:
        return self._tests(None, None if self.null else NO_HORIZON)

    @cached_property
    def horizons(self) -> tuple[HorizonResult, ...]:
        return tuple(map(self._horizon, self.observed.design.origins))

    def samples(self) -> dict[int, Sample]:
        bands = self.null.bands if self.null else {}
        return {h: Sample(self.observed.origins[h], self.observed.pits[h], band) for h, band in bands.items()}

    def summary(self, verdict: Verdict, detection: float | None) -> SeriesOfForecasts:
        origins = [self.observed.origins[horizon] for horizon in self.observed.design.windows]
        return SeriesOfForecasts(
            name=self.observed.name,
            verdict=verdict,
            first_origin=str(min(days[0] for days in origins)) if origins else None,
            last_origin=str(max(days[-1] for days in origins)) if origins else None,
            detection=detection,
            tests=self.tests,
            horizons=self.horizons,
        )

    def verdict(self, distance: str, wording: Wording, detection: float | None, *, prudent: bool = False) -> Verdict:
        """The whole error budget goes to one test: `distance`, aggregated over the horizons."""
        tested = [one for one in self.horizons if not one.reason]
        evidence = _describe(min(tested, key=lambda one: one.tests[distance].p_value or 0)) if tested else NO_HORIZON
        check = Finding(
            code=wording.code, summary=evidence, p_value=self.tests[distance].p_value, level=self.significance
        )
        if not tested:
            return make_verdict("inconclusive", NO_HORIZON, [check])
        outcome: Outcome
        if check.found:
            outcome, meaning = "fail", wording.failed
        elif prudent:
            outcome, meaning = "conservative", wording.prudent
        elif (detection or 0) < 0.5:
            outcome = "inconclusive"
            meaning = f"The history is too short to tell: it would usually miss {TELLING_FAULT}."
        else:
            outcome, meaning = "pass", wording.passed
        sentences = [f"{counted(sum(one.forecasts for one in tested), 'forecast')} at {_days(tested)}.", meaning]
        if not check.found and (alone := [one for one in tested if one.tests[distance].reject]):
            sentences.append(f"Tested alone, the forecasts at {_days(alone)} would be rejected.")
        if untested := [one for one in self.horizons if one.reason and self.observed.design.length(one.horizon)]:
            sentences.append(f"The history is too short for {_days(untested)}.")
        return make_verdict(outcome, " ".join(sentences), [check])

    @cached_property
    def _distances(self) -> Distances:
        return measure_horizons(self.observed.design, self.null.measure, self.observed.pits) if self.null else {}

    def _tests(self, horizon: int | None, reason: str | None) -> dict[str, TestResult]:
        if reason or not self.null:
            return {name: TestResult(reason=reason) for name in self.names}
        return {
            name: simulated_test(
                value, self.null.draws[horizon][name], self.significance, textbook=self._textbook(horizon, name)
            )
            for name, value in self._distances[horizon].items()
        }

    def _textbook(self, horizon: int | None, name: str) -> float | None:
        if horizon is None or self.observed.design.windows[horizon].overlapping:
            return None
        return textbook_p_value(name, self.observed.pits[horizon])

    def _horizon(self, horizon: int) -> HorizonResult:
        design = self.observed.design
        result = HorizonResult(
            horizon=horizon,
            forecasts=design.origins[horizon].size,
            independent=design.independent[horizon],
            reason=design.reason(horizon),
            tests=self._tests(horizon, design.reason(horizon)),
        )
        if result.reason:
            return result
        # Quantiles, since the PIT of an outcome beyond the last scenario does not say how far beyond.
        pits = np.quantile(self.observed.pits[horizon], special.ndtr([-1, 0, 1]))
        low, middle, high = special.ndtri(np.clip(pits, NEAREST_TO_EDGE, 1 - NEAREST_TO_EDGE)).tolist()
        return replace(result, weight=design.weights[horizon], bias=middle, spread=(high - low) / 2)


def _days(horizons: Sequence[HorizonResult]) -> str:
    if len(horizons) > 5:
        days = [one.horizon for one in horizons]
        return f"{len(days)} horizons from {min(days)} to {max(days)} days"
    return listed([*(str(one.horizon) for one in horizons[:-1]), counted(horizons[-1].horizon, "day")])


def _describe(worst: HorizonResult) -> str:
    bias = worst.bias or 0.0
    return (
        f"At {counted(worst.horizon, 'day')}, the weakest horizon, the middle two thirds of outcomes were spread "
        f"{worst.spread:.2f} times as widely as forecast, and centred {abs(bias):.2f} standard deviations "
        f"{'above' if bias > 0 else 'below'} it."
    )


def overall_verdict(
    series: Sequence[SeriesOfForecasts], significance: float, noun: str, *others: tuple[str, Verdict]
) -> Verdict:
    """`others` are further verdicts, by name, that share the error budget."""
    verdicts = {one.name: one.verdict for one in series} | dict(others)
    verdict = combine_verdicts(verdicts, significance, noun)
    untested = {at.horizon for one in series for at in one.horizons if at.reason and at.horizon}
    if len(verdicts) == 1 or not untested:
        return verdict
    days = listed([str(horizon) for horizon in sorted(untested)], 5)
    return replace(verdict, summary=f"{verdict.summary} At {days} days, not every history is long enough to test.")
