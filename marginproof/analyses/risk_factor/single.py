"""The tests of one factor, whichever model forecast it."""

from typing import Any, Literal

from marginproof.analyses.risk_factor.result import FactorResult
from marginproof.core.arrays import Floats
from marginproof.core.errors import InputError
from marginproof.stats.horizons.checks import each_within
from marginproof.stats.horizons.result import Sample
from marginproof.stats.horizons.series_test import Observed, Trial, Wording
from marginproof.stats.horizons.study import Simulator, Study
from marginproof.stats.pit.distances import distances

Distance = Literal["anderson_darling", "cramer_von_mises"]
DISTANCES = ("cramer_von_mises", "anderson_darling")
POWER_VOLATILITIES = (0.5, 0.75, 1.0, 1.25, 1.5)
POWER_DRIFTS = (-0.5, -0.25, 0.0, 0.25, 0.5)
MOST_POWER_STEPS = 11

WORDING = Wording(
    "misspecified",
    failed="The model does not hold: outcomes do not follow its forecast distributions.",
    passed="The model holds, as far as this history can show.",
)


def measure(pits: Floats) -> dict[str, Floats]:
    return distances(pits, DISTANCES)


def simulator_for(
    distance: str, significance: float, simulations: int, seed: int, volatilities: Any, drifts: Any
) -> Simulator:
    if distance not in DISTANCES:
        raise InputError("distance", f"It is {distance!r}.", f"Choose {' or '.join(DISTANCES)}.")
    return Simulator(
        measure=measure,
        distance=distance,
        significance=significance,
        simulations=int(simulations),
        seed=int(seed),
        volatilities=_steps("power_volatilities", volatilities, 0.05, 20),
        drifts=_steps("power_drifts", drifts, -10, 10),
    )


def judge_factor(observed: Observed, study: Study, simulator: Simulator) -> tuple[FactorResult, dict[int, Sample]]:
    trial = Trial(observed, study.null, DISTANCES, simulator.significance)
    verdict = trial.verdict(simulator.distance, WORDING, study.detection)
    return FactorResult(**trial.fields(verdict, study.detection), power=study.power), trial.samples()


def _steps(name: str, values: Any, low: float, high: float) -> tuple[float, ...]:
    steps = tuple(dict.fromkeys(each_within(name, values, low, high)))
    if len(steps) > MOST_POWER_STEPS:
        raise InputError(name, f"It has {len(steps)} values.", f"Give at most {MOST_POWER_STEPS}.")
    return steps
