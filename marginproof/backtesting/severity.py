"""The verdict's evidence that, given the hits, losses reach too far beyond the margin."""

from collections.abc import Mapping
from dataclasses import replace

from marginproof.arrays import Floats
from marginproof.backtesting.case import Case
from marginproof.backtesting.frequency import upper_tail
from marginproof.backtesting.hits import HitSamples
from marginproof.backtesting.nulls import Statistic, simulate
from marginproof.pvalues import simulated_p_value
from marginproof.results import TestResult
from marginproof.wording import counted, short_number


def severity_evidence(case: Case, tests: Mapping[str, TestResult]) -> list[tuple[float, str]]:
    """A p-value and a sentence for each usable measure of the far tail."""
    evidence = [] if case.super_margin_fault else [_from_super_margin(case)]
    shortfall = tests.get("acerbi_szekely_z1")
    if shortfall and shortfall.p_value is not None:
        times = short_number(shortfall.details["overshoot"])
        sentence = f"Losses beyond the margin went on average {times} times as far as the expected shortfall allows."
        evidence.append((shortfall.p_value, sentence))
    return evidence


def _from_super_margin(case: Case) -> tuple[float, str]:
    assert case.super_count is not None
    parameters = case.parameters
    share = parameters.super_alpha / parameters.alpha
    # A buffer on the margin alone removes mild hits and leaves the severe ones, which would then look too common.
    # Counting at least the expected number of hits keeps such prudence from being failed.
    trials = max(case.count, int(case.expected))
    sentence = (
        f"Of {counted(case.count, 'exceedance')}, {case.super_count:,} also broke the super margin; "
        f"about {short_number(trials * share)} would be usual."
    )
    if not parameters.overlap:
        return upper_tail(case.super_count, trials, share), sentence
    null, statistics = replace(case.scattered_null, count=trials), {"super": Statistic(_super_count, (share,))}
    law = simulate(null, statistics, parameters.simulations, parameters.seed)["super"]
    return simulated_p_value(case.super_count, law), sentence


def _super_count(samples: HitSamples, share: float) -> Floats:
    return samples.total(samples.sample[samples.depth < share])
