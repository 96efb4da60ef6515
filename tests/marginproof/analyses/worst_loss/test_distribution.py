import math

import numpy as np
import pytest
from scipy import integrate, stats

from marginproof.analyses.worst_loss.distribution import worst_loss_distribution


@pytest.mark.parametrize("days", [1, 2, 5, 10, 60])
def test_the_atom_is_sparre_andersens_and_the_mean_is_spitzers(days):
    distribution = worst_loss_distribution(days)
    assert distribution.no_loss == pytest.approx(math.comb(2 * days, days) / 4**days, abs=1e-7)
    mean = integrate.simpson(1 - distribution.cdf(distribution.grid), x=distribution.grid)
    assert mean == pytest.approx(sum((2 * math.pi * day) ** -0.5 for day in range(1, days + 1)), 1e-6)


@pytest.mark.parametrize("probability", [0.3, 0.9, 0.99])
def test_the_distribution_is_a_multivariate_normal_probability(probability):
    days = np.arange(1, 11)
    loss = worst_loss_distribution(10).quantile(probability)
    walk = stats.multivariate_normal(cov=np.minimum.outer(days, days), seed=0)
    assert walk.cdf(np.full(10, loss)) == pytest.approx(probability, abs=5e-5)
