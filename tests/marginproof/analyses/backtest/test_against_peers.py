"""Statistics against statsmodels and SciPy, and p-values against counting every possible sample."""

import itertools

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from marginproof import backtest
from marginproof.stats.exceedances import durations, logit, markov, regression
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import BernoulliHits, ScatteredHits
from marginproof.stats.margin import risk_map
from tests.samples import frame, with_hits

SEQUENCES = st.lists(st.booleans(), min_size=15, max_size=80).map(np.array).filter(lambda h: 1 < h.sum() < h.size)


def every_sequence(days):
    hits = np.array(list(itertools.product([False, True], repeat=days)))
    return hits, HitSamples(days, len(hits), *np.nonzero(hits))


@pytest.mark.parametrize("hit_days", [[0], [11], [3, 4], [0, 1, 11], [2, 5, 6, 7, 9], list(range(11))])
def test_p_values_equal_a_count_over_every_sequence(hit_days):
    alpha, (hits, samples) = 0.2, every_sequence(12)
    count = hits.sum(axis=1)
    chance = alpha**count * (1 - alpha) ** (12 - count)
    here = np.flatnonzero((hits == np.isin(range(12), hit_days)).all(axis=1))[0]
    same_count = (count == len(hit_days)) * 1.0
    tests = backtest(*with_hits(12, hit_days), 0.8, simulations=19_999, dq_lags=2, dq_regressors=[]).tests

    def tail(values, weights):
        weights = np.where(np.isnan(values), 0, weights)
        return weights[values >= values[here] - 1e-9].sum() / weights.sum()

    exact = {
        "binomial": tail(count * 1.0, chance),
        "z": tail(np.abs(count - 12 * alpha), chance),
        "tuff": tail(durations.first_wait(samples, alpha), chance),
        "christoffersen_ind": tail(markov.independence(samples), same_count),
        "christoffersen_cc": tail(markov.joint(samples, alpha), chance),
    }
    assert {key: tests[key].p_value for key in exact} == pytest.approx(exact, rel=1e-9)
    simulated = {
        "dq": tail(regression.dq_joint(samples, alpha, 2, np.empty((0, 10))), chance),
        "dq_ind": tail(regression.dq_independence(samples, alpha, 2, np.empty((0, 10))), same_count),
        "gmm_cc": tail(durations.gmm(samples, alpha, 3), chance),
        "haas_ind": tail(durations.haas_independence(samples, alpha), same_count),
    }
    assert {key: tests[key].p_value for key in simulated} == pytest.approx(simulated, abs=0.015)


def test_risk_map_p_value_equals_a_count_over_the_trinomial():
    cells = np.array([(every, severe) for every in range(41) for severe in range(every + 1)]).T
    outcomes = np.column_stack([40 - cells[0], cells[0] - cells[1], cells[1]])
    chance = stats.multinomial.pmf(outcomes, 40, [0.9, 0.08, 0.02])
    ratios = stats.power_divergence(outcomes, [36, 3.2, 0.8], axis=1, lambda_=0).statistic
    expected = [chance[ratios >= ratio - 1e-9].sum() for ratio in ratios[:60]]
    assert risk_map.p_values(*cells[:, :60], 40, 0.1, 0.02) == pytest.approx(expected)


@pytest.mark.parametrize("null", [BernoulliHits(5, 0.3), ScatteredHits(5, 2)])
def test_nulls_give_each_sequence_its_probability(null):
    samples = null.draw(50_000, np.random.default_rng(0))
    seen = np.bincount(samples.total(samples.sample, 2 ** (4 - samples.day)).astype(int), minlength=32)
    count = every_sequence(5)[0].sum(axis=1)
    chance = 0.3**count * 0.7 ** (5 - count) if isinstance(null, BernoulliHits) else (count == 2) / 10
    assert not seen[chance == 0].any()
    assert stats.chisquare(seen[chance > 0], 50_000 * chance[chance > 0]).pvalue > 0.001


@given(SEQUENCES)
def test_dq_parts_match_least_squares(hits):
    margin = np.random.default_rng(hits.size).uniform(1, 2, hits.size)
    tests = backtest(-3.0 * hits, margin, 0.9, simulations=99).tests
    regressors = np.column_stack([*(hits[4 - lag : -lag] for lag in range(1, 5)), margin[4:]])
    design = np.column_stack([np.ones(hits.size - 4), regressors - regressors.mean(axis=0)])
    coefficients = np.linalg.lstsq(design, hits[4:] - 0.1, rcond=1e-9)[0]
    assert tests["dq"].statistic == pytest.approx(((design @ coefficients) ** 2).sum() / 0.09, abs=1e-6)
    assert tests["dq_uc"].statistic == pytest.approx(coefficients[0] ** 2 * len(design) / 0.09, abs=1e-6)
    assert tests["ljung_box"].statistic == pytest.approx(sm.stats.acorr_ljungbox(hits * 1.0, [5]).lb_stat[5])


@given(SEQUENCES)
def test_weibull_fit_reaches_the_maximum(hits):
    sample = HitSamples.observed(hits)
    spells = sample.spells

    def negative_profile(shape):
        scale = ((spells.length**shape).sum() / spells.complete.sum()) ** (1 / shape)
        distribution = stats.weibull_min(shape, scale=scale)
        return -np.where(spells.complete, distribution.logpdf(spells.length), distribution.logsf(spells.length)).sum()

    best = optimize.minimize_scalar(negative_profile, bounds=(0.05, 10), method="bounded", options={"xatol": 1e-8})
    assert durations.weibull_fit(sample).log_likelihood[0] == pytest.approx(-best.fun, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_dynamic_binary_matches_statsmodels(seed):
    data = frame(800, seed, confidence_z=1.2)
    hits, margin = (data.pnl < -data.margin).to_numpy() * 1.0, data.margin.to_numpy()
    fit = sm.Logit(hits[1:], sm.add_constant(np.column_stack([hits[:-1], margin[1:] / 1000]))).fit(disp=0)
    expected = 2 * (fit.llf - stats.bernoulli.logpmf(hits[1:], 0.1).sum())
    assert backtest(data.pnl, margin, 0.9, simulations=99).tests["dynamic_binary"].statistic == pytest.approx(expected)
    coarse = logit.dynamic_binary(HitSamples.observed(hits > 0), 0.1, logit.MarginLevels.exact(margin).coarse())
    assert coarse[0] == pytest.approx(expected, abs=0.15)


def test_dynamic_binary_reaches_its_supremum_when_the_margin_separates_the_hits():
    pnl, margin = with_hits(100, [40, 70])
    margin[[40, 70]] = 1
    expected = -2 * (2 * np.log(0.01) + 97 * np.log(0.99))
    assert backtest(pnl, margin, simulations=99).tests["dynamic_binary"].statistic == pytest.approx(expected)


def test_multinomial_test_is_pearsons():
    pit = np.random.default_rng(0).random(2000) ** 1.1
    test = backtest(stats.norm.ppf(pit), 1.645, 0.95, pit=pit, simulations=99).tests["multinomial"]
    cells = np.histogram(1 - pit, [0, 0.95, 0.9625, 0.975, 0.9875, 1])[0]
    expected = stats.chisquare(cells, [1900, 25, 25, 25, 25])
    assert (test.statistic, test.p_value_asymptotic) == pytest.approx(tuple(expected))


def test_a_batch_gives_what_each_of_its_samples_gives_alone():
    batch = BernoulliHits(60, 0.08).draw(60, np.random.default_rng(1))
    levels = logit.MarginLevels.exact(np.random.default_rng(2).random(60))
    for statistic in (
        durations.weibull_independence,
        lambda samples: logit.dynamic_binary(samples, 0.08, levels),
        lambda samples: regression.dq_joint(samples, 0.08, 4, np.linspace(-1, 1, 56)[None]),
    ):
        alone = [HitSamples.observed(np.isin(range(60), batch.day[batch.sample == each])) for each in range(60)]
        assert statistic(batch) == pytest.approx([statistic(one)[0] for one in alone], abs=1e-6, nan_ok=True)
