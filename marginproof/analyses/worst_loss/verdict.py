"""The verdict rests on one test, chosen beforehand, so its error budget holds. The others can only withhold a pass."""

import math
import statistics
from collections.abc import Mapping, Sequence

from scipy import special

from marginproof.analyses.worst_loss.result import Candidate, PriceStudy, Sweep
from marginproof.analyses.worst_loss.settings import OWN, Settings
from marginproof.core.results import Finding, Outcome, Verdict, make_verdict
from marginproof.core.wording import counted, listed

TEST_NAMES = {"chi_square": "the χ² test", "berkowitz": "Berkowitz's test"}
DOUBTS = {name: f"{title} rejects it" for name, title in TEST_NAMES.items()} | {
    "tail": "its 99% margin is exceeded too often",
}


def leading(candidates: Mapping[str, Candidate], settings: Settings) -> str:
    """The user's own; else the least procyclical of the acceptable, without doubts if any is; else the closest."""
    if OWN in candidates:
        return OWN
    if accepted := [key for key, candidate in candidates.items() if candidate.acceptable]:
        return min(accepted, key=lambda key: (bool(candidates[key].doubts), candidates[key].rank))
    return min(candidates, key=lambda key: candidates[key].tests[settings.test].statistic or 0)


def verdict_on_series(
    candidates: Mapping[str, Candidate], sweeps: Mapping[str, Sweep], power: float, settings: Settings
) -> Verdict:
    """On the user's own volatility if there is one. Otherwise it is "fail" only if every candidate is rejected."""
    shown, tried = candidates[leading(candidates, settings)], 1 if OWN in candidates else len(candidates)
    sample = f"{sum(shown.histogram):,} periods of {counted(settings.horizon, 'day')}"
    test = f"{TEST_NAMES[settings.test]} over {sample}"
    accepted = [candidate for candidate in candidates.values() if candidate.acceptable]
    tally = f"{_share(len(accepted), tried, 'passes', 'pass')} {test}" if tried > 1 else f"{shown.name} passes {test}"
    outcome: Outcome
    if not shown.acceptable:
        outcome = "conservative" if _is_only_too_high(shown, settings) else "fail"
        subject = f"{shown.name} is rejected by {test}"
        if tried > 1:
            subject = f"None of the {tried:,} models tried passes {test}. The closest is {shown.name}"
        summary = f"{subject}: {_fault(shown, settings)}."
    elif power < 0.5:
        outcome = "inconclusive"
        summary = f"{sample} are too few to tell: the χ² test would usually miss a volatility that is 30% out."
        if shown.doubts:
            name = "your volatility" if OWN in candidates else shown.name
            summary += f" For {name}, {listed([DOUBTS[doubt] for doubt in shown.doubts])}."
    elif shown.doubts and tried > 1:
        # No one of them is named, since which has the fewest doubts is luck.
        ranges = [f"{one.title} with {one}" if one.ranges else one.title for one in sweeps.values() if one.acceptable]
        shared = [DOUBTS[doubt] for doubt in shown.doubts if all(doubt in one.doubts for one in accepted)]
        outcome, summary = "inconclusive", f"{tally}: {listed(ranges, 3)}. But each is in doubt"
        summary += f", since {listed(shared)}." if shared else ", by another test or by its 99% margin."
    elif shown.doubts:
        outcome, summary = "inconclusive", f"{tally}, but {listed([DOUBTS[doubt] for doubt in shown.doubts])}."
    else:
        outcome, summary = "pass", f"{tally}."
        if tried > 1:
            sound = sum(not candidate.doubts for candidate in accepted)
            summary += (
                f" Of the {sound:,} with no other doubt, the least procyclical is"
                if sound > 1
                else " The one with no other doubt is"
            )
            summary += f" {shown.name}"
            summary += f", though it ranks {shown.rank} of {len(accepted)} for calm." if shown.rank != 1 else "."
    return _verdict(outcome, _tails([candidates]) + summary, _check(shown, settings))


def _tails(studies: Sequence[Mapping[str, Candidate]]) -> str:
    """A sentence to lead with, if the models that were tried mostly fall short where it matters."""
    tried = [candidate for candidates in studies for candidate in candidates.values() if OWN not in candidates]
    short = sum("tail" in candidate.doubts for candidate in tried)
    if len(studies[0]) < 2 or 2 * short <= len(tried):
        return ""
    usual = statistics.median(candidate.share_beyond_99 for candidate in tried)
    whose = f"{short:,} of the {len(tried):,} {'models' if len(studies) == 1 else 'pairs of model and series'}"
    return f"The 99% margin is exceeded too often for {whose}: typically in {usual:.1%} of periods. "


def _share(count: int, tried: int, singular: str, plural: str) -> str:
    return f"{count or 'None'} of the {tried:,} models tried {plural if count > 1 else singular}"


def _verdict(outcome: Outcome, summary: str, check: Finding) -> Verdict:
    """A rejection for prudence is no fault, nor is it cleared."""
    return make_verdict(outcome, summary, [] if check.found and outcome != "fail" else [check])


def _check(candidate: Candidate, settings: Settings) -> Finding:
    summary = f"{candidate.name}: its 99% margin is exceeded in {candidate.share_beyond_99:.1%} of periods."
    p_value = candidate.tests[settings.test].p_value
    return Finding(code="miscalibrated", summary=summary, p_value=p_value, level=settings.significance)


def _lean(candidate: Candidate, settings: Settings) -> int:
    """+1 if worst losses run clearly above the model's distribution, −1 if clearly below it."""
    score = (candidate.mean_pit - 0.5) * math.sqrt(12 * sum(candidate.histogram))
    return int(math.copysign(1, score)) if special.ndtr(-abs(score)) <= settings.significance else 0


def _is_only_too_high(candidate: Candidate, settings: Settings) -> bool:
    return _lean(candidate, settings) < 0 and candidate.share_beyond_99 <= 0.01


def _fault(candidate: Candidate, settings: Settings) -> str:
    if _is_only_too_high(candidate, settings):
        return "it overstates the worst losses, so its margins are higher than required"
    return {
        1: "it understates the worst losses",
        0: "the worst losses do not follow the distribution that it gives them",
        -1: "it overstates the usual worst loss, yet misses some of the largest",
    }[_lean(candidate, settings)]


def verdict_on_all(studies: Sequence[PriceStudy], settings: Settings) -> Verdict:
    """It is "fail" only if each candidate is rejected for some series at that series' share of the budget."""
    if len(studies) == 1:
        return studies[0].verdict
    many, test = len(studies), settings.test
    every = "both series" if many == 2 else f"all {many:,} series"
    keys = [OWN] if OWN in studies[0].candidates else list(studies[0].candidates)
    across = {key: [study.candidates[key] for study in studies] for key in keys}
    suits = [key for key in keys if all(candidate.acceptable for candidate in across[key])]
    sound = [key for key in suits if not any(candidate.doubts for candidate in across[key])]
    prudent = [key for key in keys if all(c.acceptable or _is_only_too_high(c, settings) for c in across[key])]

    def p_values(key: str) -> list[float]:
        return [candidate.tests[test].p_value or 1.0 for candidate in across[key]]

    def swing(key: str) -> float:
        return max(candidate.swing for candidate in across[key])

    shown = min(sound or suits, key=swing) if suits else max(prudent or keys, key=lambda key: min(p_values(key)))
    name, weakest = across[shown][0].name, studies[p_values(shown).index(min(p_values(shown)))]
    check = Finding(
        code="miscalibrated",
        summary=f"{name} fits {weakest.name} least well.",
        p_value=min(1.0, many * min(p_values(shown))),
        level=settings.significance,
    )
    tally = f"{_share(len(suits), len(keys), 'suits', 'suit')} {every}"
    if len(keys) == 1:
        tally = f"{name} {'suits' if suits else 'does not suit'} {every}"
    short = [study.name for study in studies if study.power < 0.5]
    outcome: Outcome
    if suits and short:
        outcome, summary = "inconclusive", f"{tally}, but there are too few periods to tell for {listed(short)}."
    elif sound:
        outcome, summary = "pass", f"{tally}."
        if len(keys) > 1:
            summary += f" Of those with no other doubt, the least procyclical is {name}."
    elif suits:
        outcome, summary = "inconclusive", f"{tally}, but other tests leave a doubt."
    elif prudent:
        outcome, summary = "conservative", f"{tally}. {name} is rejected only where it overstates the worst losses."
    elif check.found:
        outcome, summary = "fail", f"{tally}." + (f" The closest is {name}." if len(keys) > 1 else "")
    else:
        outcome, summary = "inconclusive", f"{tally}, but among several the rejection of {name} may be chance."
    return _verdict(outcome, _tails([study.candidates for study in studies]) + summary, check)
