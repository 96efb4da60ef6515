import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from benchmarks.accounts import House
from benchmarks.houses import QUANTILE, garch_house, house_fails
from benchmarks.verdicts import house_verdict_of
from marginproof import InputError, backtest, backtest_accounts
from marginproof.analyses.backtest.global_tests import global_tests
from marginproof.stats.multiple_testing import holm

Z = stats.norm.ppf(0.99)


def correlated(accounts, days=500, seed=0):
    random = np.random.default_rng(seed)
    return np.sqrt(0.5) * (random.normal(size=(days, 1)) + random.normal(size=(days, accounts)))


def test_global_statistics_combine_the_members_own():
    pnl = correlated(6)
    pnl[:120, 1] = pnl[400:, 2] = np.nan
    result = backtest_accounts(pnl, 2.0, simulations=199)
    for base in ("kupiec", "christoffersen_ind", "christoffersen_cc", "dq", "weibull_cc"):
        own = [account.tests[base] for account in result.accounts.values()]
        fisher = stats.combine_pvalues([test.p_value_asymptotic for test in own])
        assert result.tests[f"mean_{base}"].statistic == pytest.approx(np.mean([test.statistic for test in own]))
        ours = result.tests[f"fisher_{base}"]
        assert (ours.statistic, ours.p_value_asymptotic) == pytest.approx(tuple(fisher))
        assert result.tests[f"fisher_z_{base}"].statistic == pytest.approx((fisher.statistic / 2 - 6) / np.sqrt(6))
    assert result.accounts["1"] == backtest(pnl[120:, 1], 2.0, simulations=199)


def test_a_short_margin_is_named_though_a_generous_one_evens_the_total():
    pnl = pd.DataFrame(correlated(30), columns=[f"M{number}" for number in range(30)])
    result = backtest_accounts(pnl, Z * np.array([0.6] + [1.4] * 9 + [1] * 20))
    assert (result.verdict.outcome, result.failing) == ("fail", ("M0",))
    assert str(result).splitlines()[0].endswith("It fails for M0.")


@pytest.mark.parametrize(("factor", "outcome"), [(0.85, "fail"), (1.3, "conservative")])
def test_a_fault_shared_by_all_shows_in_the_global_verdict(factor, outcome):
    assert backtest_accounts(correlated(25), factor * Z, simulations=199).verdict.outcome == outcome


def test_one_accounts_hits_foretelling_anothers_are_found():
    pnl = np.random.default_rng(0).normal(size=(1002, 1))
    tests = backtest_accounts(np.hstack([pnl[2:], pnl[:-2]]), Z, simulations=199).tests
    assert tests["mean_cross_member_ind"].reject
    assert not tests["mean_christoffersen_ind"].reject


def test_a_margin_that_lags_a_shared_volatility_is_clustered():
    pnl = correlated(10, 1000) * np.where(np.arange(1000) % 250 < 40, 1.6, 0.7)[:, None]
    verdict = backtest_accounts(pnl, 2.7, simulations=199).verdict
    assert any(finding.summary.startswith("Across accounts") for finding in verdict.findings)


def test_correlated_sound_accounts_are_seldom_failed_where_the_textbook_often_fails_them():
    panels = [House(0.8, unbalanced=True, factors=(1.0,) * 20).panel(index, 99) for index in range(80)]
    tests = [global_tests(panel)["fisher_kupiec"] for panel in panels]
    verdicts = [house_verdict_of(panel) for panel in panels]
    assert sum(test.reject for test in tests) <= 10
    assert sum(verdict.outcome == "fail" for verdict in verdicts) <= 10
    assert np.mean([test.p_value for test in tests]) > 0.4


@pytest.mark.parametrize("horizon", [1, 5])
def test_tiny_and_disjoint_accounts_get_figures_or_reasons(horizon):
    pnl = np.full((12, 3), np.nan)
    pnl[:1, 0], pnl[2:7, 1], pnl[8:, 2] = -5, 1, -5
    for test in backtest_accounts(pnl, 2, horizon=horizon, simulations=99).tests.values():
        assert test.reason or (0 < test.p_value <= 1 and np.isfinite(test.statistic))


def test_holm_matches_statsmodels():
    p_values = np.random.default_rng(0).random(20) ** 4
    assert holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


def test_misaligned_or_incomplete_input_is_refused():
    pnl = pd.DataFrame(correlated(2), columns=["a", "b"])
    with pytest.raises(InputError, match="columns differ"):
        backtest_accounts(pnl, pnl[["b", "a"]].abs())
    with pytest.raises(InputError, match="account b"):
        backtest_accounts(pnl, [2, np.nan])


def test_a_large_house_still_finds_faults_other_than_the_count():
    pnl = np.random.default_rng(0).normal(size=(500, 150))
    severe = backtest_accounts(np.where(pnl < -Z, 5 * pnl, pnl), Z, es=2.665, simulations=999).verdict
    assert (severe.outcome, severe.findings[-1].code) == ("fail", "too_severe")
    pnl[:, 0] = np.where((np.arange(500) >= 200) & (np.arange(500) < 210), -3, pnl[:, 0].clip(-2))
    assert backtest_accounts(pnl, Z).failing == ("0",)


@pytest.mark.parametrize(("accounts", "days"), [(10, 4), (3, 20), (50, 1)])
def test_one_exceedance_in_a_young_house_gets_its_true_chance(accounts, days):
    pnl = correlated(accounts, days).clip(-2)
    pnl[-1, 0] = -3
    result = backtest_accounts(pnl, Z, simulations=199)
    assert result.verdict.outcome == "inconclusive"
    independent = 1 - 0.99 ** (accounts * days)
    assert independent <= result.verdict.cleared[0].p_value <= 0.01 * accounts * days + 1e-9
    assert not any(test.reject for test in result.tests.values())


def test_copies_of_one_account_are_no_more_evidence_than_it_is():
    pnl = np.where(np.arange(250) % 50 == 7, -3.0, 0.2)
    verdict = backtest_accounts(np.tile(pnl[:, None], 15), Z, simulations=99).verdict
    assert verdict.cleared[0].p_value == pytest.approx(stats.binom.sf(4, 250, 0.01))


def test_a_house_with_floors_is_seldom_failed():
    houses = [garch_house(1000, 10, 0.5, [95, index]) for index in range(40)]
    assert sum(house_fails(pnl, QUANTILE * np.maximum(volatility, 1)) for pnl, volatility in houses) <= 4
