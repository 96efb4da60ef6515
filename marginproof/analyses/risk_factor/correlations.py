"""The tests of every pair of factors, and of every block of pairs."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np

from marginproof.analyses.risk_factor.evidence import Evidence
from marginproof.analyses.risk_factor.joint import Joint, Unjoined
from marginproof.analyses.risk_factor.result import BlockResult, Correlations, PairResult
from marginproof.analyses.risk_factor.synthetic import MIN_VARIANCE, SUFFIXES, Synthetic
from marginproof.core.arguments import fewer_draws
from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress
from marginproof.core.results import Finding, Outcome, Verdict, make_verdict
from marginproof.core.wording import counted, listed
from marginproof.stats.horizons.study import Simulator
from marginproof.stats.multiple_testing import step_down
from marginproof.stats.pit.brownian import gathered

MAX_FACTORS = 50
UNDERSTATED = -1  # Kept beside the horizons while the null is gathered.
NO_CLASS = "Other"
STILL = (
    "One series is the inverse of the other, so their sum never moves.",
    "One series is a copy of the other, so their difference never moves.",
)


def check_pairs(factors: int) -> None:
    if factors > MAX_FACTORS:
        cause = f"There are {factors:,} series, and correlations can be tested among {MAX_FACTORS} at most."
        raise InputError("pairs", cause, "Test fewer series at a time, or set pairs to false.")


def pair_draws(simulations: int, significance: float, factors: int) -> int:
    """Each draw simulates every factor, so pairs get fewer."""
    return fewer_draws(simulations, significance, factors + 1)


def judge_correlations(
    joint: Joint | Unjoined,
    classes: Mapping[str, str],
    failing: Collection[str],
    simulator: Simulator,
    progress: Progress,
) -> Correlations:
    """`failing` names the factors that failed alone."""
    if isinstance(joint, Unjoined):
        return _untested(joint.reason, joint.alignment, simulator)
    names = list(combinations(joint.names, 2))
    used = joint.observed.correlations().reshape(len(names), -1)
    moving = 1 - np.abs(used).max(axis=1) > MIN_VARIANCE
    if not moving.any():
        return _untested(STILL[int(used.mean() > 0)], joint.alignment, simulator)
    flags = [tuple(name for name in pair if name in failing) for pair in names]
    members = _blocks(names, moving, classes)
    synthetic = Synthetic(joint.design, moving, list(members.values()))

    draws = pair_draws(simulator.simulations, simulator.significance, len(joint.names))
    batches = map(synthetic.scores, joint.paths(draws, np.random.default_rng([simulator.seed, 4]), progress))
    null = gathered(synthetic.distances(scores) | {UNDERSTATED: synthetic.understated(scores)} for scores in batches)
    observed = synthetic.distances(joint.synthetic or synthetic.scores(joint.observed))
    reasons = {pair: STILL[int(used[pair].mean() > 0)] for pair in np.flatnonzero(~moving).tolist()}
    evidence = Evidence(joint.design, observed, null, simulator.significance, reasons)
    adjusted = _adjusted(evidence, simulator.distance, moving)
    pairs = tuple(
        PairResult(
            factors=names[pair],
            failing_factors=flags[pair],
            correlation=float(used[pair].mean()),
            adjusted_p_value=float(adjusted[pair]) if moving[pair] else None,
            tests=evidence.tests(pair),
            horizons=evidence.horizons(pair),
        )
        for pair in range(len(names))
    )
    blocks = tuple(
        BlockResult(
            classes=key,
            pairs=at.size,
            flagged_pairs=sum(bool(flags[pair]) for pair in at),
            tests=evidence.tests(column),
            horizons=evidence.horizons(column),
        )
        for column, (key, at) in enumerate(members.items(), start=len(names))
    )
    limit = np.quantile(null[None][simulator.distance][:, moving.argmax()], 1 - simulator.significance)
    detection = float(np.mean(null[UNDERSTATED][simulator.distance] > limit))
    verdict = _verdict(pairs, detection, simulator.significance)
    return Correlations(verdict=verdict, alignment=joint.alignment, detection=detection, pairs=pairs, blocks=blocks)


def _adjusted(evidence: Evidence, distance: str, tested: Flags) -> Floats:
    """Each pair's p-value, allowing for both signs of every pair."""
    at, adjusted = np.flatnonzero(tested), np.ones(tested.size)
    observed, null = (
        np.maximum(*(found[None][distance + suffix][:, at] for suffix in SUFFIXES))
        for found in (evidence.observed, evidence.null)
    )
    adjusted[at] = step_down(observed[0], null)
    return adjusted


def _blocks(
    pairs: Sequence[tuple[str, str]], tested: Flags, classes: Mapping[str, str]
) -> dict[tuple[str, str] | None, Ints]:
    members: dict[tuple[str, str], list[int]] = {}
    for position in np.flatnonzero(tested).tolist() if classes else ():
        one, other = sorted(classes.get(name, NO_CLASS) for name in pairs[position])
        members.setdefault((one, other), []).append(position)
    return {None: np.flatnonzero(tested)} | {key: np.array(members[key]) for key in sorted(members)}


def _verdict(pairs: Sequence[PairResult], detection: float, significance: float) -> Verdict:
    tested = sorted((pair for pair in pairs if pair.adjusted_p_value), key=lambda pair: pair.adjusted_p_value or 1)
    rejected = [pair for pair in tested if (pair.adjusted_p_value or 1) <= significance]
    evidence = f"The weakest pair is {_label(tested[0])}."
    if rejected:
        clear, flagged = ([_label(p) for p in rejected if bool(p.failing_factors) is flag] for flag in (False, True))
        sentences = [f"Rejected, though both factors hold alone: {listed(clear)}."] if clear else []
        sentences += [f"Rejected, perhaps only because a factor fails alone: {listed(flagged)}."] if flagged else []
        evidence = " ".join(sentences)
    check = Finding(code="correlation", summary=evidence, p_value=tested[0].adjusted_p_value, level=significance)
    tally = counted(len(tested), "pair")
    if rejected:
        summary = f"The joint moves of {len(rejected):,} of {tally} do not follow the model."
        return make_verdict("fail", summary, [check])
    outcome: Outcome = "pass" if detection >= 0.5 else "inconclusive"
    meaning = "as far as this history can show" if outcome == "pass" else "but the shared history is too short to tell"
    summary = f"The model is not rejected for {'the one pair' if len(tested) == 1 else f'any of {tally}'}, {meaning}."
    return make_verdict(outcome, summary, [check])


def _label(pair: PairResult) -> str:
    return " with ".join(pair.factors)


def _untested(reason: str, alignment: str, simulator: Simulator) -> Correlations:
    check = Finding(code="correlation", summary=reason, p_value=None, level=simulator.significance)
    verdict = make_verdict("inconclusive", reason, [check])
    return Correlations(verdict=verdict, alignment=alignment)
