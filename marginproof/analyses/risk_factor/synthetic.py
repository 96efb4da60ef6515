"""The synthetic factor of each pair, whose volatility measures the pair's correlation.

Net of its drift, the log change of Z over t days has variance (2 + 2ρ) t, so its score is (zᵢ + zⱼ) / √(2 + 2ρ).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from marginproof.analyses.risk_factor.gbm import Model
from marginproof.analyses.risk_factor.single import measure
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress
from marginproof.stats.horizons.null import Distances, measure_horizons
from marginproof.stats.horizons.power import TELLING_VOLATILITY
from marginproof.stats.pit.brownian import batch_sizes

# Below this, 1 + ρ leaves the synthetic factor no variance: one series is the inverse of the other.
MIN_VARIANCE = 1e-6


@dataclass(frozen=True)
class Synthetic:
    model: Model
    given: Floats | None  # The model's correlation matrix, unless it is calibrated.
    usable: Ints  # The pairs to test, as positions in np.triu_indices.
    blocks: list[Ints]  # Each block's pairs, as positions in `usable`.

    def scores(self, shocks: Floats) -> dict[int, Floats]:
        """By horizon, ... × pairs × forecasts."""
        one, other = (factors[self.usable] for factors in np.triu_indices(shocks.shape[-2], 1))
        correlation = model_correlations(self.model, self.given, shocks).take(self.usable, -2)
        spread = np.sqrt(2 * np.maximum(1 + correlation, MIN_VARIANCE**2))
        return {
            horizon: (scores.take(one, -2) + scores.take(other, -2)) / spread[..., : scores.shape[-1]]
            for horizon, scores in self.model.scores(shocks).items()
        }

    def distances(self, scores: Mapping[int, Floats]) -> Distances:
        """Each is draws × columns: first the pairs, then the blocks."""

        def pairs_and_blocks(pits: Floats) -> dict[str, Floats]:
            parts = [measure(pits), *(measure(pits[:, block].reshape(len(pits), 1, -1)) for block in self.blocks)]
            return {name: np.hstack([part[name] for part in parts]) for name in parts[0]}

        pits = {horizon: special.ndtr(values) for horizon, values in scores.items()}
        return measure_horizons(self.model.schedule.design, pairs_and_blocks, pits)

    def understated(self, scores: Mapping[int, Floats]) -> dict[str, Floats]:
        """The first pair's aggregated distances, had the model understated its synthetic volatility."""
        pits = {horizon: special.ndtr(values[:, 0] / TELLING_VOLATILITY) for horizon, values in scores.items()}
        return measure_horizons(self.model.schedule.design, measure, pits)[None]

    def paths(
        self, correlation: Floats, draws: int, random: np.random.Generator, progress: Progress
    ) -> Iterator[dict[int, Floats]]:
        """Batches of scores, from all the factors moving together with a constant `correlation`."""
        values, vectors = np.linalg.eigh(correlation)  # Cholesky would refuse two series that move as one.
        root, days = vectors * np.sqrt(np.maximum(values, 0)), self.model.schedule.padded_days
        cells = len(root) * days + self.usable.size * self.model.schedule.origins.size
        for size in batch_sizes(draws, cells, progress):
            yield self.scores(root @ random.standard_normal((size, len(root), days)))


def model_correlations(model: Model, given: Floats | None, shocks: Floats) -> Floats:
    """... × every pair × origins."""
    if given is None:
        return model.correlations(shocks)
    return np.repeat(given[np.triu_indices(len(given), 1)][:, None], model.schedule.origins.size, axis=1)
