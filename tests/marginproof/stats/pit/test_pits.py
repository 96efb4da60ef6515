import numpy as np
from scipy import stats

from marginproof.stats.pit.pits import randomised_pits


def test_pits_are_uniform_with_three_scenarios_and_an_atom():
    random = np.random.default_rng(0)
    values = np.maximum(random.standard_normal((20_000, 4)), 0)
    assert stats.kstest(randomised_pits(values[:, 0], values[:, 1:], random), "uniform").pvalue > 0.01


def test_a_pit_lies_within_its_rank_and_ignores_padding():
    scenarios = np.tile([1.0, 2.0, 3.0, np.nan], (3, 1))
    pits = randomised_pits(np.array([0.0, 2.5, 9.0]), scenarios, np.random.default_rng(0))
    assert np.floor(4 * pits).tolist() == [0, 2, 3]
