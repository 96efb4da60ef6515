"""The simulations behind one series' tests: its null, and its power against wrong models."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from cachetools import FIFOCache

from marginproof.core.progress import Progress, stages
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.null import Measure, Null, Scores
from marginproof.stats.horizons.power import POWER_PATHS, Power, detection, discriminatory_power
from marginproof.stats.pit.brownian import null_scores

ARCHETYPE = (
    "a value that follows Brownian motion with constant volatility, forecast correctly from the same origins over the "
    "same days"
)
KEPT_STUDIES = 16

# Batches of a correct model's scores, from the number of draws, their source and where to report progress.
Paths = Callable[[int, np.random.Generator, Progress], Iterator[Scores]]


@dataclass(frozen=True)
class Study:
    """All that is known before the outcomes are seen. It is empty if no horizon can be tested."""

    null: Null | None = None
    detection: float | None = None
    power: Power | None = None


@dataclass(frozen=True, kw_only=True)
class Simulator:
    """`distance` is the one that decides the verdict."""

    measure: Measure
    distance: str
    significance: float
    simulations: int
    seed: int
    power_volatilities: Sequence[float] = ()
    power_drifts: Sequence[float] = ()
    _kept: FIFOCache[Hashable, Study] = field(default_factory=lambda: FIFOCache(KEPT_STUDIES))
    _tables: dict[Hashable, Power] = field(default_factory=dict)

    def study(self, design: Design, paths: Paths, progress: Progress, *, tabled: bool = True) -> Study:
        if not design.windows:
            return Study()
        simulating, detecting, tabling = stages(progress, [10, 3, 7 * tabled])
        null = Null.simulate(design, self.measure, paths(self.simulations, self._random(1), simulating))
        caught = detection(null, self._fresh(paths, detecting), self.distance, self.significance)
        return Study(null, caught, self._table(null, paths, tabling) if tabled else None)

    def study_archetype(self, design: Design, progress: Progress, *, tabled: bool = True) -> Study:
        """Series forecast on the same days share one study."""
        paths = partial(null_scores, design.windows)
        studying, tabling = stages(progress, [13, 7 * tabled])
        if design.key not in self._kept:
            self._kept[design.key] = self.study(design, paths, studying, tabled=False)
        study = self._kept[design.key]
        return replace(study, power=self._table(study.null, paths, tabling)) if tabled and study.null else study

    def _table(self, null: Null, paths: Paths, progress: Progress) -> Power | None:
        # The table is in units of the volatility, so one serves every series that is forecast on the same days.
        if self.power_volatilities and self.power_drifts and null.design.key not in self._tables:
            wrong = self.power_volatilities, self.power_drifts, self.significance
            self._tables[null.design.key] = discriminatory_power(null, self._fresh(paths, progress), *wrong)
        return self._tables.get(null.design.key)

    def _fresh(self, paths: Paths, progress: Progress) -> Iterator[Scores]:
        return paths(min(POWER_PATHS, self.simulations), self._random(2), progress)

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])
