"""Posted and received margin as conditional quantiles of the change in value.

A first guess takes its size from a spline in the state, and its shape from the regressors' moves where there are any.
Only a small correction is left to quantile regression, since few paths lie in the tail.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from marginproof.analyses.dim.delta_gamma import DeltaGamma, fit_delta_gamma
from marginproof.analyses.dim.pinball import pinball_loss, quantile_regression
from marginproof.analyses.dim.scale import NEGLIGIBLE, Scale, climbs_like_a_step, fit_scale
from marginproof.analyses.dim.splines import NormalScores, spline_basis
from marginproof.core.arrays import Floats

SIGNS = np.array([[-1.0], [1.0]])  # Posted margin covers a fall, and received margin a rise.
SPREAD_PER_SIZE = np.sqrt(np.pi / 2)  # For a normal variable.
TAIL_PATHS_PER_TERM = 5
MAX_CORRECTION_DEGREES = 2
MAX_UNEXPLAINED = 0.8  # Of the size of the changes. Moves that leave more add only noise.


@dataclass(frozen=True)
class Guess:
    """`margins` is sides × paths, and the correction is `spread` times a combination of `basis`."""

    margins: Floats
    spread: Floats
    basis: Floats


@dataclass(frozen=True)
class QuantileFit:
    level: float
    paths: int
    scores: NormalScores
    scale: Scale  # Of what the moves leave unexplained.
    moves: DeltaGamma | None
    corrections: Floats  # Sides × terms.
    # Paths with next to no risk have tails of their own, so those with a smaller spread are corrected apart.
    negligible: float = 0.0
    negligible_corrections: Floats | float = 0.0

    def margins(self, states: Floats) -> Floats:
        scores = self.scores.at(states)
        return self.corrected(self.guess(scores, self.scale.at(scores)))

    def corrected(self, guess: Guess) -> Floats:
        quiet = guess.spread < self.negligible
        multiples = np.where(quiet, self.negligible_corrections, self.corrections @ guess.basis)
        return np.maximum(guess.margins + guess.spread * multiples, 0.0)

    def guess(self, scores: Floats, sizes: Floats) -> Guess:
        noise = SPREAD_PER_SIZE * sizes
        normal, terms = special.ndtri(self.level) * noise, self.paths * (1 - self.level) // TAIL_PATHS_PER_TERM
        if not self.moves:
            degrees = int(np.clip((terms - 1) // max(len(scores), 1), 0, MAX_CORRECTION_DEGREES))
            return Guess(np.array([normal, normal]), noise, spline_basis(scores, degrees))
        shape = self.moves.shape(scores)
        margins = SIGNS * shape.mean + np.hypot(shape.reach(self.level), normal)
        basis = np.array([np.ones_like(noise), shape.skewness, np.square(shape.skewness)])
        return Guess(margins, np.hypot(shape.spread, noise), basis[: 3 if terms >= 10 else 1])


def fit_quantiles(states: Floats, moves: Floats, changes: Floats, level: float) -> tuple[QuantileFit, Floats]:
    """The fit, and its margins as sides × paths. `states` and `moves` have a row for each variable."""
    normal_scores = NormalScores.of(states)
    scores = normal_scores.at(states)
    scale, sizes = fit_scale(scores, changes)
    plain = QuantileFit(level, changes.size, normal_scores, scale, None, np.empty(0))
    explained = fit_delta_gamma(scores, moves, changes, sizes)
    if not explained or not 0 < np.abs(explained[1] / sizes).mean() < MAX_UNEXPLAINED:
        return _corrected(plain, scores, sizes, changes)
    delta_gamma, residuals = explained
    residual_scale, residual_sizes = fit_scale(scores, residuals, scale.degrees)
    fits = [_corrected(replace(plain, scale=residual_scale, moves=delta_gamma), scores, residual_sizes, changes)]
    # Near an option's expiry the delta is a step too, which the fit of the moves may not follow.
    if climbs_like_a_step(sizes):
        fits.append(_corrected(plain, scores, sizes, changes))
    return min(fits, key=lambda fit: pinball_loss(SIGNS * changes - fit[1], level).sum())


def _corrected(fit: QuantileFit, scores: Floats, sizes: Floats, changes: Floats) -> tuple[QuantileFit, Floats]:
    level = fit.level
    guess = fit.guess(scores, sizes)
    excesses = (SIGNS * changes - guess.margins) / guess.spread
    negligible = NEGLIGIBLE * float(guess.spread.mean())
    quiet = guess.spread < negligible
    if np.count_nonzero(quiet) * (1 - level) >= 1:
        theirs = np.quantile(excesses[:, quiet], level, axis=1, keepdims=True)
        fit = replace(fit, negligible=negligible, negligible_corrections=theirs)
    corrections = [quantile_regression(guess.basis[:, ~quiet], excess[~quiet], level) for excess in excesses]
    fit = replace(fit, corrections=np.array(corrections))
    return fit, fit.corrected(guess)
