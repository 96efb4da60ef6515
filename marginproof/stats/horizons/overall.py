"""One verdict on several series of forecasts."""

from collections.abc import Sequence
from dataclasses import replace

from marginproof.core.results import Verdict
from marginproof.core.wording import listed
from marginproof.stats.horizons.result import SeriesOfForecasts
from marginproof.stats.multiple_testing import combine_verdicts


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
