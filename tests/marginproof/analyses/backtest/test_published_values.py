from dataclasses import asdict

import numpy as np
import pytest
from scipy import stats

from marginproof import backtest
from marginproof.stats.exceedances import frequency, markov
from tests.reference.peers import CASES, PUBLISHED, assert_agrees, assert_matches, load_case
from tests.samples import with_hits


def run(name, **options):
    case, table = load_case(name)
    columns = table.drop(columns="date")
    return case, backtest(**columns, confidence=case["confidence"], simulations=99, **options)


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_other_software(name):
    case, result = run(name)
    assert_matches(case, asdict(result))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("key", "entry", "options"),
    [
        ("dq", "dq_hits4", {"dq_regressors": []}),
        ("dq", "dq_hits4_var_sqpnl", {"dq_regressors": ["margin", "squared_pnl"]}),
        ("ljung_box", "ljung_box_10", {"ljung_box_lags": 10}),
        ("gmm_cc", "gmm_cc_5", {"gmm_polynomials": 5}),
        ("gmm_ind", "gmm_ind_5", {"gmm_polynomials": 5}),
    ],
)
def test_variants_agree_with_other_software(name, key, entry, options):
    case, result = run(name, **options)
    assert_agrees(case, entry, statistic=result.tests[key].statistic, p_value=result.tests[key].p_value_asymptotic)


@pytest.mark.parametrize("name", [name for name in CASES if "4780" not in name])
def test_the_conditional_independence_distributions_mix_to_the_unconditional_one(name):
    case, result = run(name)
    days, statistic = result.observations, result.tests["christoffersen_ind"].statistic
    tails = [markov.independence_p_value(statistic, count, days) for count in range(80)]
    assert_agrees(case, "christoffersen_ind_exact", p_value=stats.binom.pmf(range(80), days, case["alpha"]) @ tails)


def test_matlab_documentation_example():
    expected = PUBLISHED["matlab_varbacktest"]["results"]
    starts = 57 + 10 * np.arange(53)  # Its first failure, number of failures and transition counts.
    result = backtest(*with_hits(1043, [*starts, *(starts[:4] + 1)]), 0.95, simulations=99)
    keys = {"z": "bin", "kupiec": "pof", "tuff": "tuff", "christoffersen_ind": "cci", "christoffersen_cc": "cc"}
    for key, entry in keys.items():
        test = result.tests[key]
        assert [test.statistic, test.p_value_asymptotic] == pytest.approx(list(expected[entry].values())[:2], rel=5e-5)
    light = result.traffic_light.full
    assert light.zone == expected["tl"]["zone"]
    assert light.cumulative_probability == pytest.approx(expected["tl"]["Probability"], rel=5e-5)
    assert light.p_value == pytest.approx(expected["tl"]["TypeI"], rel=5e-5)
    for key, entry in {
        "haas_ind": "tbfi",
        "haas_cc": "tbf",
    }.items():  # Its gaps are not published; its distributions are.
        statistic, p_value = list(expected[entry].values())[:2]
        assert stats.chi2.sf(statistic, result.tests[key].details["df"]) == pytest.approx(p_value, rel=3e-4)


def test_basel_table():
    for row in PUBLISHED["basel_1996_traffic_light"]["rows"]:
        light = backtest(*with_hits(250, range(row["exceedances"])), simulations=99).traffic_light.last_250
        assert (light.zone, light.plus_factor) == (row["zone"], row["plus_factor"])
        assert round(100 * light.cumulative_probability, 2) == row["cumulative_probability_percent"]


def test_kupiec_non_rejection_regions():
    for row in PUBLISHED["kupiec_non_rejection_regions"]["rows"]:
        kept = np.flatnonzero(frequency.kupiec(np.arange(200), row["observations"], row["alpha"]) < 3.8415)
        assert (kept[0], kept[-1]) == (row["recomputed_min"], row["recomputed_max"])
