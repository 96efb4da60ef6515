"""The tests of one factor, whichever model forecast it."""

from typing import Literal

from marginproof.analyses.risk_factor.arguments import VALUE_RANGES
from marginproof.analyses.risk_factor.result import FactorResult
from marginproof.core.arguments import MARGIN_PERIOD, Distinct, Rule
from marginproof.core.arrays import Floats
from marginproof.stats.horizons.result import Sample
from marginproof.stats.horizons.series_test import Observed, SeriesTest, Wording
from marginproof.stats.horizons.study import Simulator, Study
from marginproof.stats.pit.distances import distances

Distance = Literal["anderson_darling", "cramer_von_mises"]
DISTANCES = ("cramer_von_mises", "anderson_darling")
POWER_VOLATILITIES = (0.5, 0.75, 1.0, 1.25, 1.5)
POWER_DRIFTS = (-0.5, -0.25, 0.0, 0.25, 0.5)
RULES: dict[str, Rule] = {
    "mpor": MARGIN_PERIOD,
    "power_volatilities": Distinct(VALUE_RANGES["power_volatilities"], max_length=11, min_length=0),
    "power_drifts": Distinct(VALUE_RANGES["power_drifts"], max_length=11, min_length=0),
}

WORDING = Wording(
    "misspecified",
    failed="The model does not hold: outcomes do not follow its forecast distributions.",
    passed="The model holds, as far as this history can show.",
)


def measure(pits: Floats) -> dict[str, Floats]:
    return distances(pits, DISTANCES)


def judge_factor(observed: Observed, study: Study, simulator: Simulator) -> tuple[FactorResult, dict[int, Sample]]:
    tested = SeriesTest(observed, study.null, DISTANCES, simulator.significance)
    verdict = tested.verdict(simulator.distance, WORDING, study.detection)
    return FactorResult(**vars(tested.summary(verdict, study.detection)), power=study.power), tested.samples()
