import numpy as np
from scipy import stats

from marginproof.stats.pit.pits import grouped_pits, randomised_pits


def test_pits_are_uniform_with_three_scenarios_and_an_atom():
    random = np.random.default_rng(0)
    values = np.maximum(random.standard_normal((20_000, 4)), 0)
    assert stats.kstest(randomised_pits(values[:, 0], values[:, 1:], random), "uniform").pvalue > 0.01


def test_a_pit_lies_within_its_rank_and_ignores_padding():
    scenarios = np.tile([1.0, 2.0, 3.0, np.nan], (3, 1))
    pits = randomised_pits(np.array([0.0, 2.5, 9.0]), scenarios, np.random.default_rng(0))
    assert np.floor(4 * pits).tolist() == [0, 2, 3]


def test_the_long_form_agrees_with_the_wide_one():
    values = np.random.default_rng(0).integers(0, 5, (50, 9)).astype(float)
    wide = randomised_pits(values[:, 0], values[:, 1:], np.random.default_rng(1))
    long = grouped_pits(values[:, 0], values[:, 1:].T.ravel(), np.tile(np.arange(50), 8), np.random.default_rng(1))
    assert np.array_equal(wide, long)
