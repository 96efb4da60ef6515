"""The tests of one factor, whichever model forecast it."""

from typing import Literal

from marginproof.analyses.risk_factor.result import FactorResult
from marginproof.core.arguments import MARGIN_PERIOD, Rule
from marginproof.core.arrays import Floats
from marginproof.stats.horizons.power import POWER_RULES
from marginproof.stats.horizons.result import Sample
from marginproof.stats.horizons.series_test import Observed, SeriesTest, Wording
from marginproof.stats.horizons.study import Simulator, Study
from marginproof.stats.pit.distances import distances

Distance = Literal["anderson_darling", "cramer_von_mises"]
DISTANCES = ("cramer_von_mises", "anderson_darling")
RULES: dict[str, Rule] = {"mpor": MARGIN_PERIOD, **POWER_RULES}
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
