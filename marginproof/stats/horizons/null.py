"""The distribution of each distance under a correct model, by horizon and aggregated."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from marginproof.core.arrays import Floats
from marginproof.stats.horizons.design import Design
from marginproof.stats.pit.bands import Band, pp_band, pp_curves
from marginproof.stats.pit.brownian import gathered

Measure = Callable[[Floats], dict[str, Floats]]
Scores = Mapping[int, Floats]  # By horizon, Φ⁻¹ of the PITs of a batch of draws.
Distances = dict[int | None, dict[str, Floats]]  # By horizon, then by name. None is the aggregate.

BAND_LEVEL = 0.95
BAND_DRAWS = 2000


@dataclass(frozen=True)
class Null:
    design: Design
    measure: Measure
    draws: Distances  # Each in ascending order.
    bands: dict[int, Band]

    @classmethod
    def simulate(cls, design: Design, measure: Measure, batches: Iterable[Scores]) -> "Null":
        curves: dict[int, list[NDArray[Any]]] = {horizon: [] for horizon in design.windows}

        def measured() -> Iterator[Distances]:
            drawn = 0
            for batch in batches:
                pits = {horizon: special.ndtr(scores) for horizon, scores in batch.items()}
                for horizon in pits if drawn < BAND_DRAWS else ():
                    curves[horizon].append(pp_curves(pits[horizon]))
                drawn += len(next(iter(pits.values())))
                yield measure_horizons(design, measure, pits)

        unsorted = gathered(measured())
        draws = {key: {name: np.sort(values) for name, values in unsorted[key].items()} for key in unsorted}
        bands = {horizon: pp_band(np.concatenate(parts), BAND_LEVEL) for horizon, parts in curves.items()}
        return cls(design, measure, draws, bands)


def measure_horizons(design: Design, measure: Measure, pits: Mapping[int, Floats]) -> Distances:
    found = {horizon: measure(pits[horizon]) for horizon in design.windows}
    names = next(iter(found.values()))
    together = {name: design.aggregate({horizon: named[name] for horizon, named in found.items()}) for name in names}
    return dict([*found.items(), (None, together)])
