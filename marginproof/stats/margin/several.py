"""One verdict on several margins, sides or houses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from marginproof.core.results import Verdict
from marginproof.core.wording import listed
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.tally import Tally
from marginproof.stats.margin.verdict import causes, with_fixed_shares
from marginproof.stats.multiple_testing import combine_verdicts, failing_significance

MAX_DESCRIBED = 3


class Judged(NamedTuple):
    """A verdict whose findings have fixed shares of the budget, with the count behind it."""

    verdict: Verdict
    tally: Tally
    failing: tuple[str, ...] = ()  # A house's accounts that are named.

    @classmethod
    def series(cls, result: BacktestResult, significance: float) -> "Judged":
        return cls(with_fixed_shares(result.verdict, significance), result.tally)


def combine_margins(parts: Mapping[str, Judged], significance: float, noun: str = "series") -> Verdict:
    """For two parts or more. The summary gives the count, the level and the cause for the worst of them."""
    verdicts = {name: part.verdict for name, part in parts.items()}
    combined = combine_verdicts(verdicts, significance, noun, explain=False)
    summary = combined.summary
    missed = [name for name, part in parts.items() if not part.tally.met_target]
    if combined.outcome == "pass" and missed and not any(verdict.findings for verdict in verdicts.values()):
        summary = f"None of the {len(parts):,} {noun} fails, though {listed(missed, 4)} missed the target."
    if len(parts) > MAX_DESCRIBED and summary.startswith(f"{len(parts):,} of the "):
        summary = f"All {len(parts):,} {noun} fail."
    worst = sorted(parts, key=lambda name: failing_significance(verdicts[name], significance))
    described = worst if len(worst) <= MAX_DESCRIBED else worst[: MAX_DESCRIBED - 1]
    return replace(combined, summary=" ".join([summary, *(_describe(name, parts[name]) for name in described)]))


def _describe(name: str, part: Judged) -> str:
    counts = f"For {name}, {part.tally.at_its_level}"
    if part.failing:  # The house's own count may then look sound.
        spread = ", most clearly" if len(part.verdict.findings) > len(part.failing) else ""
        return f"{counts}: {causes(part.verdict.findings)}{spread} for {listed(list(part.failing), MAX_DESCRIBED)}."
    if [finding.code for finding in part.verdict.findings] == ["clustered"]:
        return f"{counts}: {causes(part.verdict.findings)}. {part.verdict.findings[0].summary}"
    if part.verdict.findings:
        return f"{counts}: {causes(part.verdict.findings)}."
    return f"{counts}." if part.tally.met_target else f"{counts}: {part.tally.missed_target}."
