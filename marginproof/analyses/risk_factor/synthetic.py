"""The two synthetic factors of each pair, whose volatilities measure the pair's correlation.

Net of its drift, the log change of Z over t days has variance (2 + 2ρ) t, so its score is (zᵢ + zⱼ) / √(2 + 2ρ).
That barely depends on a high ρ, so the difference, (zᵢ − zⱼ) / √(2 − 2ρ), is tested too.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from marginproof.analyses.risk_factor.joint import Scores
from marginproof.analyses.risk_factor.single import measure
from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.null import Distances, measure_horizons
from marginproof.stats.horizons.power import TELLING_VOLATILITY

SIGNS = np.array([1.0, -1.0])
SUFFIXES = ("", "_difference")  # Of the tests' keys.
# Below this, 1 ± ρ leaves a synthetic factor no variance: one series is the inverse or the copy of the other.
MIN_VARIANCE = 1e-6


@dataclass(frozen=True)
class Synthetic:
    design: Design
    moving: Flags  # The pairs that can be tested, in the order of np.triu_indices.
    blocks: list[Ints]  # Each block's pairs.

    def scores(self, scores: Scores) -> dict[int, Floats]:
        """By horizon, draws × signs × pairs × forecasts."""
        signs = SIGNS[:, None, None]
        variance = 2 * np.maximum(1 + signs * scores.correlations()[..., None, :, :], MIN_VARIANCE**2)
        spread = np.sqrt(variance)
        found: dict[int, Floats] = {}
        for horizon, factors in scores.factors.items():
            one, other = (factors.take(at, -2)[:, None] for at in np.triu_indices(factors.shape[-2], 1))
            found[horizon] = (one + signs * other) / spread[..., : factors.shape[-1]]
        return found

    def distances(self, scores: Mapping[int, Floats]) -> Distances:
        """Each is draws × columns: first the pairs, then the blocks."""

        def both_signs(pits: Floats) -> dict[str, Floats]:
            found: dict[str, Floats] = {}
            for suffix, signed in zip(SUFFIXES, pits.swapaxes(0, 1), strict=True):
                of_pairs, of_blocks = measure(signed), pooled(signed, self.blocks)
                found |= {name + suffix: np.hstack([of_pairs[name], of_blocks[name]]) for name in of_pairs}
            return found

        pits = {horizon: special.ndtr(values) for horizon, values in scores.items()}
        return measure_horizons(self.design, both_signs, pits)

    def understated(self, scores: Mapping[int, Floats]) -> dict[str, Floats]:
        """The first pair's aggregated distances, had the model understated the volatility of its sum."""
        pits = {
            h: special.ndtr(values[:, 0, self.moving.argmax()] / TELLING_VOLATILITY) for h, values in scores.items()
        }
        return measure_horizons(self.design, measure, pits)[None]


def pooled(pits: Floats, groups: list[Ints]) -> dict[str, Floats]:
    """Draws × groups: the distances of each group's series taken as one."""
    parts = [measure(pits[:, group].reshape(len(pits), 1, -1)) for group in groups]
    return {name: np.hstack([part[name] for part in parts]) for name in parts[0]}
