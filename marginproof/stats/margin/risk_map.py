"""The Risk Map of Colletaz, Hurlin and Pérignon: hits and super hits, jointly (Hurlin and Pérignon, eq. 15-19)."""

from functools import lru_cache

import numpy as np
from scipy.special import rel_entr

from marginproof.core.arrays import Floats
from marginproof.core.distributions import binomial_pmf
from marginproof.core.pvalues import counted_p_values, plausible_counts
from marginproof.stats.exceedances.frequency import Counts
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import Statistic, simulate
from marginproof.stats.exceedances.overlap import OverlappingHits
from marginproof.stats.margin.case import Parameters


def likelihood_ratio(hits: Counts, super_hits: Counts, days: int, alpha: float, super_alpha: float) -> Floats:
    cells = (
        rel_entr(days - hits, days * (1 - alpha))
        + rel_entr(hits - super_hits, days * (alpha - super_alpha))
        + rel_entr(super_hits, days * super_alpha)
    )
    return np.maximum(2 * cells, 0.0)


def of_samples(samples: HitSamples, alpha: float, super_alpha: float) -> Floats:
    super_hits = samples.total(samples.sample[samples.depth < super_alpha / alpha])
    return likelihood_ratio(samples.counts, super_hits, samples.days, alpha, super_alpha)


def risk_map_p_values(hits: Counts, super_hits: Counts, days: int, parameters: Parameters) -> Floats:
    """For drawing the map, from the same distribution as the test."""
    levels = (parameters.alpha, parameters.super_alpha)
    if not parameters.overlap:
        return p_values(hits, super_hits, days, *levels)
    null = OverlappingHits(days, parameters.alpha, parameters.overlap)
    null_draws = simulate(null, {"map": Statistic(of_samples, levels)}, parameters.simulations, parameters.seed)["map"]
    share = 1 / (null_draws.size + 1)
    observed = likelihood_ratio(hits, super_hits, days, *levels)
    return share + counted_p_values(observed, null_draws, np.full(null_draws.size, share))


def p_values(hits: Counts, super_hits: Counts, days: int, alpha: float, super_alpha: float) -> Floats:
    """Exact, from the trinomial distribution of calm days, plain hits and super hits."""
    observed = likelihood_ratio(hits, super_hits, days, alpha, super_alpha)
    return counted_p_values(observed, *trinomial_distribution(days, alpha, super_alpha))


@lru_cache(maxsize=4)
def trinomial_distribution(days: int, alpha: float, super_alpha: float) -> tuple[Floats, Floats]:
    """The ratio's values in ascending order, and their probabilities."""
    every, severe = np.meshgrid(plausible_counts(days, alpha), plausible_counts(days, super_alpha))
    every, severe = every[severe <= every], severe[severe <= every]
    ratios = likelihood_ratio(every, severe, days, alpha, super_alpha)
    chances = binomial_pmf(every, days, alpha) * binomial_pmf(severe, every, super_alpha / alpha)
    order = np.argsort(ratios)
    return ratios[order], chances[order]
