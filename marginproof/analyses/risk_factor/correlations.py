"""The tests of every pair of factors, and of every block of pairs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from marginproof.analyses.risk_factor.history import Prices, Specification
from marginproof.analyses.risk_factor.result import BlockResult, Correlations, HorizonTests, PairResult
from marginproof.analyses.risk_factor.single import DISTANCES
from marginproof.analyses.risk_factor.synthetic import MIN_VARIANCE, Synthetic, model_correlations
from marginproof.core.arguments import draws_needed
from marginproof.core.arrays import Ints
from marginproof.core.progress import Progress
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict, simulated_test
from marginproof.core.wording import counted, listed
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.null import Distances
from marginproof.stats.horizons.study import Simulator
from marginproof.stats.multiple_testing import step_down
from marginproof.stats.pit.brownian import gathered

MAX_FACTORS = 50
USUAL_DRAWS = 1999
UNDERSTATED = -1  # Kept beside the horizons while the null is gathered.
NO_CLASS = "Other"
INVERSE = "One series is the inverse of the other, so their synthetic factor never moves."


def pair_draws(simulations: int, significance: float, factors: int) -> int:
    """Each draw simulates every factor, so pairs get fewer."""
    return min(simulations, max(USUAL_DRAWS, simulations // 5, 2 * (draws_needed(significance, factors + 1) + 1)))


def judge_correlations(
    prices: Prices,
    factors: Sequence[int],
    specification: Specification,
    classes: Mapping[str, str],
    failing: Collection[str],
    simulator: Simulator,
    progress: Progress,
) -> Correlations:
    """`factors` are those with history enough to be tested alone, and `failing` names those that failed."""
    if len(factors) < 2:
        return _untested("Fewer than two series are long enough to test.", "No pair was formed.", simulator)
    alignment, given = prices.alignment(factors), specification.correlation
    if short := [name for factor, name in enumerate(prices.names) if factor not in factors]:
        alignment += f" Too short to be paired: {listed(short)}."
    estimated = given is None or specification.volatility is None
    schedule = specification.schedule(prices.shared_rows(factors).size, estimated=estimated)
    if not schedule.design.windows:
        return _untested("The history that the series share is too short for any horizon.", alignment, simulator)
    model, shocks = specification.fit(prices, factors, schedule)
    given = None if given is None else given[np.ix_(factors, factors)]
    used = model_correlations(model, given, shocks)
    usable = np.flatnonzero(1 + used.min(axis=1) > MIN_VARIANCE)
    if not usable.size:
        return _untested(INVERSE, alignment, simulator)

    names = list(combinations([prices.names[factor] for factor in factors], 2))
    flags = [tuple(name for name in pair if name in failing) for pair in names]
    members = _blocks([names[pair] for pair in usable], classes)
    synthetic = Synthetic(model, given, usable, list(members.values()))
    draws = pair_draws(simulator.simulations, simulator.significance, len(prices.names))
    random = np.random.default_rng([simulator.seed, 4])
    whole_history = np.asarray(np.corrcoef(shocks[:, : schedule.days]))
    batches = synthetic.paths(whole_history if given is None else given, draws, random, progress)
    null = gathered(synthetic.distances(scores) | {UNDERSTATED: synthetic.understated(scores)} for scores in batches)
    evidence = Evidence(schedule.design, synthetic.distances(synthetic.scores(shocks[None])), null, simulator)

    columns, adjusted = {pair: column for column, pair in enumerate(usable.tolist())}, evidence.adjusted(usable.size)
    pairs = tuple(
        PairResult(
            factors=names[pair],
            failing_factors=flags[pair],
            correlation=float(used[pair].mean()),
            adjusted_p_value=adjusted[columns[pair]] if pair in columns else None,
            tests=evidence.tests(columns.get(pair)),
            horizons=evidence.horizons(columns.get(pair)),
        )
        for pair in range(len(names))
    )
    blocks = tuple(
        BlockResult(
            classes=key,
            pairs=at.size,
            flagged_pairs=sum(bool(flags[p]) for p in usable[at]),
            tests=evidence.tests(column),
            horizons=evidence.horizons(column),
        )
        for column, (key, at) in enumerate(members.items(), start=usable.size)
    )
    detection = evidence.detection()
    verdict = _verdict(pairs, detection, simulator.significance)
    return Correlations(verdict=verdict, alignment=alignment, detection=detection, pairs=pairs, blocks=blocks)


@dataclass(frozen=True)
class Evidence:
    """Observed and simulated distances, with a column for each pair and then for each block."""

    design: Design
    observed: Distances
    null: Distances
    simulator: Simulator

    def horizons(self, column: int | None) -> tuple[HorizonTests, ...]:
        return tuple(HorizonTests(horizon=h, tests=self.tests(column, h)) for h in self.design.origins)

    def adjusted(self, pairs: int) -> list[float]:
        distance = self.simulator.distance
        return step_down(self.observed[None][distance][0, :pairs], self.null[None][distance][:, :pairs]).tolist()

    def detection(self) -> float:
        limit = np.quantile(self.null[None][self.simulator.distance][:, 0], 1 - self.simulator.significance)
        return float(np.mean(self.null[UNDERSTATED][self.simulator.distance] > limit))

    def tests(self, column: int | None, horizon: int | None = None) -> dict[str, TestResult]:
        reason = None if horizon is None else self.design.reason(horizon)
        if reason or column is None:
            return {name: TestResult(reason=reason or INVERSE) for name in DISTANCES}
        return {
            name: simulated_test(values[0, column], self.null[horizon][name][:, column], self.simulator.significance)
            for name, values in self.observed[horizon].items()
        }


def _blocks(pairs: Sequence[tuple[str, str]], classes: Mapping[str, str]) -> dict[tuple[str, str] | None, Ints]:
    members: dict[tuple[str, str], list[int]] = {}
    for position, pair in enumerate(pairs if classes else ()):
        one, other = sorted(classes.get(name, NO_CLASS) for name in pair)
        members.setdefault((one, other), []).append(position)
    return {None: np.arange(len(pairs))} | {key: np.array(members[key]) for key in sorted(members)}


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
