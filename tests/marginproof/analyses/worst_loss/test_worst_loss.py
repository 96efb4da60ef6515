import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.price_paths import garch_returns, prices_of, wandering_returns
from marginproof import InputError, worst_loss
from tests.support import shared

PRICES = prices_of(garch_returns(900, 5)[0]).round(1)
QUICK = {"window": 128, "simulations": 199, "paths": 199, "decays": [0.94], "half_lives": [20], "arch_alphas": [0.3]}


def own(seed, days=3000, horizon=10, factor=1.0, **arguments):
    returns, volatility = wandering_returns(days, seed)
    return worst_loss(prices_of(returns), factor * volatility, horizon=horizon, simulations=199, **arguments)


def sp500():
    return pd.read_csv(shared("data/sp500.csv"), index_col=0, parse_dates=True)["close"]["1984-01-03":"2016-03-24"]


def test_the_papers_grid_and_four_conclusions():
    prices = sp500()
    results = {
        scale: worst_loss(prices, models=["ewma", "unweighted"], decays=[0.98], volatility_scale=scale, simulations=999)
        for scale in (1, 1.3, 0.7)
    }
    study = results[1].studies[0]
    assert (study.periods, study.first_date, study.last_date) == (761, "1986-01-13", "2016-03-07")
    assert results[1].law.no_loss == pytest.approx(0.1762, abs=5e-5)
    assert results[1].law.percentile_99 == pytest.approx(7.39, abs=0.01)
    assert results[1].series["0"]["worst_loss"][0] == pytest.approx(3.23)
    assert (len(study.bin_edges), study.bin_edges[1]) == (27, 0.2)
    assert study.critical_values_asymptotic["chi_square"] == pytest.approx(44.3, abs=0.05)
    on_the_papers_grid = [one.studies[0].candidates["ewma 0.98"].offsets["chi_square"][0] for one in results.values()]
    assert [statistic < 44.3 for statistic in on_the_papers_grid] == [True, False, False]
    assert study.candidates["unweighted"].offsets["chi_square"][0] > 44.3
    # The paper's grid is one of the kindest to it.
    assert not study.candidates["ewma 0.98"].acceptable
    assert "decay 0.98" in str(results[1])


def test_the_verdict_on_the_papers_sample_does_not_turn_on_the_starting_day():
    prices = sp500()
    models = {"models": ["ewma", "fhs"], "decays": [0.91, 0.96, 0.98], "simulations": 999, "paths": 499}
    studies = [worst_loss(prices[day:], **models).studies[0] for day in (0, 3, 7)]
    assert {study.verdict.outcome for study in studies} == {"inconclusive"}
    assert {frozenset(study.ranking) for study in studies} == {frozenset(["fhs 0.91", "fhs 0.96", "fhs 0.98"])}
    assert all(study.verdict.summary.startswith("The 99% margin is exceeded too often for") for study in studies)


def test_the_statistics_by_hand():
    result = worst_loss(PRICES, models="ewma", horizon=5, forward=3, **QUICK)
    study, periods = result.studies[0], result.series["0"]
    assert periods["date"] == list(range(128, 893, 5))
    assert periods["worst_loss"] == pytest.approx(
        [PRICES[t + 3] - PRICES[t + 3 : t + 9].min() for t in periods["date"]]
    )
    counts = np.histogram(periods["ewma 0.94 pit"], study.bin_edges)[0]
    peer = stats.chisquare(counts, study.periods * np.diff(study.bin_edges))
    candidate = study.candidates["ewma 0.94"]
    assert candidate.offsets["chi_square"][0] == pytest.approx(peer.statistic)
    assert candidate.tests["chi_square"].statistic == pytest.approx(np.mean(candidate.offsets["chi_square"]))
    assert min(study.periods * np.diff(study.bin_edges)) >= 5
    assert (periods["ewma 0.94 pit"][periods["worst_loss"] == 0] < study.bin_edges[1]).all()


def test_an_offset_is_the_first_grid_of_a_later_start():
    first, later = (worst_loss(PRICES[day:], models="unweighted", bins=8, **QUICK).studies[0] for day in (0, 3))
    assert (
        first.candidates["unweighted"].offsets["chi_square"][3]
        == later.candidates["unweighted"].offsets["chi_square"][0]
    )


def test_no_forecast_sees_the_future():
    altered = PRICES * np.where(np.arange(901) > 628, np.random.default_rng(0).uniform(0.5, 0.6, 901), 1)
    one, other = (worst_loss(prices, **QUICK).series["0"] for prices in (PRICES, altered))
    row = one["date"].index(628)
    assert sum(name.endswith(" volatility") for name in one) == 13
    for name in one.keys() - {"date", "price"}:
        known = row if name.endswith(("pit", "worst_loss")) else row + 1
        np.testing.assert_allclose(one[name][:known], other[name][:known], rtol=1e-12, err_msg=name)
    unmoved = [name for name in one if name.endswith(" volatility") and one[name][row + 1] == other[name][row + 1]]
    assert unmoved == ["garch_fixed volatility"]  # Its short first window gives alpha = 0.


@pytest.mark.parametrize("returns", ["log", "difference"])
def test_nothing_depends_on_the_scale_of_the_prices(returns):
    one, other = (worst_loss(scale * PRICES, returns=returns, **QUICK) for scale in (1, 3.7e-7))
    assert one.verdict == other.verdict
    for key, candidate in one.studies[0].candidates.items():
        assert other.series["0"][f"{key} pit"] == pytest.approx(one.series["0"][f"{key} pit"], abs=1e-6), key
        assert other.studies[0].candidates[key].rank == candidate.rank


@pytest.mark.parametrize("model", ["hs", "fhs"])
def test_resampled_paths_against_a_plain_simulation(model):
    periods = worst_loss(PRICES, models=model, **QUICK | {"paths": 20_000}).series["0"]
    returns, key = np.diff(np.log(PRICES)), model if model == "hs" else "fhs 0.94"
    variance = [np.mean(returns[:128] ** 2)]
    for move in returns:
        variance.append(0.94 * variance[-1] + 0.06 * move**2 if model == "fhs" else variance[-1])
    volatility = np.sqrt(variance)
    for row in np.flatnonzero(periods["worst_loss"] > 0)[::12]:
        day = periods["date"][row]
        sample = (returns / volatility[:-1])[day - 128 : day] * volatility[day]
        paths = PRICES[day] * np.exp(np.random.default_rng(row).choice(sample, (20_000, 10)).cumsum(axis=1))
        assert periods[f"{key} pit"][row] == pytest.approx(
            np.mean(PRICES[day] - paths.min(axis=1) < periods["worst_loss"][row]), abs=0.02
        )


def test_the_size_holds_on_paths_of_known_volatility():
    tests = [own(seed, 600, 2, significance=0.1).studies[0].candidates["own"].tests for seed in range(150)]
    for name in ("chi_square", "berkowitz"):
        assert stats.binomtest(sum(each[name].reject for each in tests), 150, 0.1).pvalue > 0.01


@pytest.mark.parametrize(("horizon", "model"), [(10, "arch"), (1, "arch_constant")])
def test_the_sweep_finds_the_alpha_of_the_papers_arch_example(horizon, model):
    prices = prices_of(garch_returns(8125, 0, omega=1e-5, alpha=0.9, beta=0)[0])
    alphas = [0.5, 0.7, 0.9, 1.1, 1.3]
    study = worst_loss(
        prices, horizon=horizon, models=model, arch_alphas=alphas, arch_omega=1e-5, simulations=199
    ).studies[0]
    assert study.sweeps[model].best == 0.9
    assert [study.candidates[f"{model} {alpha}"].acceptable for alpha in (0.5, 0.9)] == [False, True]


@pytest.mark.parametrize(
    ("days", "factor", "outcome", "words"),
    [
        (5000, 1, "pass", "passes"),
        (5000, 0.6, "fail", "understates"),
        (5000, 1.6, "conservative", "overstates"),
        (300, 1, "inconclusive", "too few"),
    ],
)
def test_the_verdict_on_ones_own_volatility(days, factor, outcome, words):
    verdict = own(1, days, factor=factor).verdict
    assert (verdict.outcome, bool(verdict.findings)) == (outcome, outcome == "fail")
    assert words in verdict.summary


def test_a_good_rival_does_not_save_ones_own_volatility():
    result = own(1, factor=0.5, models=["fhs"], decays=[0.99], window=500)
    assert result.studies[0].candidates["fhs 0.99"].acceptable
    assert result.verdict.outcome == "fail"


def test_given_garch_parameters_reproduce_the_true_volatility():
    returns, volatility = garch_returns(900, 5)
    periods = worst_loss(
        prices_of(returns), models="garch_fixed", garch_parameters=[2e-6, 0.1, 0.88], simulations=99
    ).series["0"]
    assert periods["garch_fixed volatility"] == pytest.approx(volatility[periods["date"]])


def test_what_suits_several_series_and_the_ranking():
    calm, wild = (prices_of(garch_returns(4000, 6, alpha=a, beta=b)[0]) for a, b in ((0.0, 0.98), (0.15, 0.845)))
    result = worst_loss(
        pd.DataFrame({"calm": calm, "wild": wild}),
        models="ewma",
        decays=[0.5, 0.9, 0.94, 0.999],
        horizon=2,
        simulations=999,
    )
    each = [set(study.ranking) for study in result.studies]
    assert set(result.common.candidates) == each[0] & each[1] != each[0] | each[1]
    assert result.studies[0].ranking[0] == "ewma 0.999"
    assert "ewma 0.999" not in each[1]
    assert [
        f"ewma {value}" for value in sorted(set(result.common.sweeps["ewma"].ranges[0]))
    ] == result.common.candidates


def test_one_bad_series_fails_a_volatility_for_all():
    (first, volatility), (second, other) = (wandering_returns(4000, seed) for seed in (1, 2))
    result = worst_loss(
        {"a": prices_of(first), "b": prices_of(second)}, {"a": volatility, "b": other / 2}, simulations=999
    )
    assert result.verdict.outcome == "fail"
    assert "fits b least" in result.verdict.findings[0].summary


def test_procyclicality_is_measured_on_every_day():
    volatility = np.where(np.arange(901) == 405, 0.03, 0.01)
    measures = worst_loss(PRICES, volatility, simulations=99).studies[0].candidates["own"].procyclicality
    assert (measures.peak_to_trough, measures.largest_rise_1_day) == pytest.approx((3, 2))


def test_progress_rises_to_one_and_can_cancel():
    shares = []
    worst_loss({"a": PRICES, "b": PRICES}, progress=shares.append, **QUICK)
    assert (np.diff(shares) > -1e-12).all()
    assert shares[-1] == pytest.approx(1)
    with pytest.raises(ZeroDivisionError):
        worst_loss(PRICES, progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    "returns",
    [
        np.tile([0.01, -0.01], 300),
        0.01 * np.sin(np.arange(600)) * (np.arange(600) % 45 == 1),
        np.random.default_rng(0).standard_cauchy(600) / 1000,
    ],
    ids=["seesaw", "illiquid", "cauchy"],
)
def test_an_odd_history_gives_finite_figures(returns):
    result = worst_loss(prices_of(returns), **QUICK | {"half_lives": [2], "decays": [0.5], "arch_alphas": [0, 2]})
    for key, candidate in result.studies[0].candidates.items():
        assert np.isfinite([*candidate.offsets["berkowitz"], candidate.mean_volatility]).all(), key
        assert sum(candidate.histogram) == result.studies[0].periods


@pytest.mark.parametrize(
    ("prices", "arguments", "message"),
    [
        (PRICES[:700], {}, "699 returns.* 712"),
        ({"a": PRICES, "b": PRICES - PRICES[0]}, {}, "b: The price is 0 on day 0"),
        (PRICES, {"volatility": np.where(np.arange(901) == 400, np.nan, 0.01)}, "missing or zero on day 400"),
        (PRICES, {"volatility": np.where(np.arange(901) < 800, np.nan, 0.01)}, "more days"),
        ({"a": PRICES, "b": PRICES}, {"volatility": {"a": 0.01}}, "b: There is none"),
        (PRICES, {"models": ["egarch"]}, "Choose among"),
        (PRICES, {"decays": [1.0]}, "decays"),
        (PRICES, {"garch_parameters": [1e-6, 0.5, 0.6]}, "at most 1"),
        (PRICES, {"simulations": 99, "significance": 0.001}, "cannot resolve"),
    ],
)
def test_bad_input_is_explained(prices, arguments, message):
    with pytest.raises(InputError, match=message):
        worst_loss(prices, **arguments)
