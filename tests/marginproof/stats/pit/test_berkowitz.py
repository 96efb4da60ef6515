import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

from marginproof.stats.pit.berkowitz import berkowitz_ratio, berkowitz_tail_ratio


def test_full_ratio_matches_statsmodels():
    z = 0.1 + 1.1 * np.random.default_rng(0).normal(size=(3, 200))
    expected = [2 * (ARIMA(row, order=(1, 0, 0)).fit().llf - stats.norm.logpdf(row).sum()) for row in z]
    assert berkowitz_ratio(z) == pytest.approx(expected, abs=1e-3)


def test_tail_ratio_matches_scipys_censored_fit():
    z, cut = 1.3 * np.random.default_rng(0).normal(size=500), stats.norm.ppf(0.05)
    tail = z[z < cut]

    def log_likelihood(distribution):
        return distribution.logpdf(tail).sum() + (500 - tail.size) * distribution.logsf(cut)

    fitted = stats.norm(*stats.norm.fit(stats.CensoredData.right_censored(np.minimum(z, cut), z >= cut)))
    ratio = berkowitz_tail_ratio(np.array(tail.size), tail.sum(), tail @ tail, 500, 0.05)
    assert ratio == pytest.approx(2 * (log_likelihood(fitted) - log_likelihood(stats.norm)), abs=1e-4)
