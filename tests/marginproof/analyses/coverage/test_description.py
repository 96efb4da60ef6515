import numpy as np
import pytest
from arch.unitroot import ADF, PhillipsPerron
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import acf

from benchmarks.price_paths import garch_returns, prices_of
from marginproof.analyses.coverage.description import describe, mackinnon_p_value
from marginproof.volatility.history import History


def described(returns, seed=0):
    return describe(History.of(prices_of(returns)), 0.05, seed, lambda share: None)


def test_the_statistics_match_scipy_statsmodels_and_arch():
    returns = garch_returns(1000, 3, nu=6)[0]
    description, lags = described(returns), 7
    assert (description.skewness, description.excess_kurtosis) == pytest.approx(
        (stats.skew(returns), stats.kurtosis(returns))
    )
    assert description.squared_autocorrelation == pytest.approx(acf(returns**2, nlags=30)[1:])
    peers = {
        "jarque_bera": stats.jarque_bera(returns).statistic,
        "kolmogorov_smirnov": stats.kstest(stats.zscore(returns), "norm").statistic,
        "ljung_box": acorr_ljungbox(returns, [30])["lb_stat"].item(),
        "ljung_box_squared": acorr_ljungbox(returns**2, [30])["lb_stat"].item(),
        "dickey_fuller": ADF(returns, lags).stat,
        "phillips_perron": PhillipsPerron(returns, lags).stat,
        "dickey_fuller_prices": ADF(returns.cumsum(), lags).stat,
        "phillips_perron_prices": PhillipsPerron(returns.cumsum(), lags).stat,
    }
    assert {key: test.statistic for key, test in description.tests.items()} == pytest.approx(peers)
    on_prices = description.tests["dickey_fuller_prices"]
    assert on_prices.p_value_asymptotic == pytest.approx(ADF(returns.cumsum(), lags).pvalue, abs=0.005)  # Other tables.
    assert on_prices.p_value == pytest.approx(on_prices.p_value_asymptotic, abs=0.12)
    assert all(description.tests[key].reject for key in ("jarque_bera", "ljung_box_squared", "dickey_fuller"))


def test_a_fixed_pattern_leaves_tests_undefined():
    tests = described(np.tile([0.01, -0.01], 100)).tests
    assert all(tests[key].reason and tests[key].p_value is None for key in ("dickey_fuller", "ljung_box_squared"))


@pytest.mark.parametrize("statistic", [-25, -18, -3.43, -2.86, -1.61, -1.6, 0, 2.7, 3])
def test_the_textbook_unit_root_p_value_matches_statsmodels(statistic):
    assert mackinnon_p_value(statistic) == pytest.approx(mackinnonp(statistic), rel=1e-9)
