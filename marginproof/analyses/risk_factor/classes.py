"""The single factors of each asset class, tested as one."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from marginproof.analyses.risk_factor.correlations import NO_CLASS, pair_draws
from marginproof.analyses.risk_factor.evidence import Evidence
from marginproof.analyses.risk_factor.joint import Joint, Scores, Unjoined
from marginproof.analyses.risk_factor.result import ClassResult
from marginproof.analyses.risk_factor.synthetic import pooled
from marginproof.core.progress import Progress
from marginproof.stats.horizons.null import Distances, measure_horizons
from marginproof.stats.horizons.study import Simulator
from marginproof.stats.pit.brownian import gathered


def judge_classes(
    joint: Joint | Unjoined, classes: Mapping[str, str], simulator: Simulator, progress: Progress
) -> tuple[ClassResult, ...]:
    """A class pools its factors' PITs. The null's factors move together, so that twins count once."""
    if isinstance(joint, Unjoined):
        return ()
    labels = np.array([classes.get(name, NO_CLASS) for name in joint.names])
    members = {label: np.flatnonzero(labels == label) for label in np.unique(labels).tolist()}

    def distances(scores: Scores) -> Distances:
        pits = {horizon: special.ndtr(values) for horizon, values in scores.factors.items()}
        return measure_horizons(joint.design, lambda values: pooled(values, list(members.values())), pits)

    draws = pair_draws(simulator.simulations, simulator.significance, len(joint.names))
    null = gathered(map(distances, joint.paths(draws, np.random.default_rng([simulator.seed, 6]), progress)))
    evidence = Evidence(joint.design, distances(joint.observed), null, simulator.significance)
    return tuple(
        ClassResult(
            name=label,
            factors=tuple(joint.names[factor] for factor in factors),
            tests=evidence.tests(column),
            horizons=evidence.horizons(column),
        )
        for column, (label, factors) in enumerate(members.items())
    )
