import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.bootstrap import MCS
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import marginproof
from benchmarks.markets import Market
from marginproof.analyses.backtest import History, Parameters
from marginproof.analyses.backtest.challengers.repairs import repairs
from marginproof.stats.confidence_set import confidence_set_p_values

MARKET = Market.simulate(2000, 1)
PNL, LAGGING = MARKET.pnl, MARKET.historical_margin(0.99)
DAYS = [250, 251, 374, 375, 1300, 1999]


def remedy_of(pnl, margin, **options):
    return marginproof.backtest(pnl, margin, challengers=True, tests="verdict", **options).remedy


def worst(losses):
    return np.quantile(losses, 0.99, method="weibull")


def ewma_volatility(moves):
    variances = [np.mean(moves[:250] ** 2)]
    for move in moves:
        variances.append(0.94 * variances[-1] + 0.06 * move**2)
    return np.sqrt(variances)


@settings(max_examples=25)
@given(st.integers(0, 599), st.floats(-50, 50) | st.just(np.nan), st.sampled_from([1, 5]), st.booleans(), st.booleans())
def test_no_margin_knows_its_own_day_or_a_later_one(day, value, horizon, is_daily, scaled):
    def candidates(pnl):
        history = History(pnl, Parameters(horizon=horizon), is_daily, LAGGING[:601] if scaled else None)
        return pd.DataFrame(history.standard_margins() | repairs(history, LAGGING[:600]))

    changed = PNL[:600].copy()
    changed[day] = value
    unseen = day + (1 if is_daily else horizon)  # A period's P&L is known only once it has ended.
    pd.testing.assert_frame_equal(candidates(PNL[:600])[:unseen], candidates(changed)[:unseen], check_exact=True)


def test_each_model_and_tool_matches_a_plain_loop():
    margins, volatility = marginproof.standard_margins(PNL), ewma_volatility(PNL)
    one_year = [worst(-PNL[day - 250 : day]) for day in range(250, 2000)]
    for day in DAYS:
        filtered = volatility[day] * worst((-PNL / volatility[:-1])[max(0, day - 1000) : day])
        expected = {
            "hs": one_year[day - 250],
            "ewma": stats.norm.ppf(0.99) * volatility[day],
            "fhs": filtered,
            "fhs_stress_weight": 0.75 * filtered + 0.25 * max(one_year[: day - 249]),
            "fhs_floor": max(filtered, worst(-PNL[:day])),
            "ewma_floor": stats.norm.ppf(0.99) * max(volatility[day], np.sqrt(np.mean(PNL[:day] ** 2))),
            "fhs_buffer": min(
                max(np.nan_to_num(margins["fhs_buffer"][day - 1], nan=np.inf), filtered), 1.25 * filtered
            ),
        }
        assert {name: margins[name][day] for name in expected} == pytest.approx(expected)
    assert np.isnan([values[249] for values in margins.values()]).all()
    assert margins.tomorrow == pytest.approx({k: v[-1] for k, v in marginproof.standard_margins([*PNL, 0]).items()})


def test_the_repairs_match_a_plain_loop():
    margins = repairs(History(PNL, Parameters()), LAGGING)
    for day in DAYS:
        assert margins["multiple"][day] == pytest.approx(LAGGING[day] * worst((-PNL / LAGGING)[:day]))
        assert margins["addon"][day] == pytest.approx(LAGGING[day] + max(worst((-PNL - LAGGING)[:day]), 0))
    stressed = marginproof.backtest(PNL, LAGGING, tests="verdict").days.stressed
    assert ((margins["stress_top_up"][:-1] > LAGGING) == stressed).all()


@pytest.mark.parametrize(("horizon", "day"), [(1, 1500), (1, 1600), (10, 1600)])
def test_garch_matches_arch(horizon, day):
    fit = arch_model(PNL[:day], mean="Zero", dist="t").fit(last_obs=1500, disp="off")
    variance, nu = fit.forecast(horizon=horizon, start=day - 1).variance.iloc[-1].sum(), fit.params["nu"]
    ours = marginproof.standard_margins(PNL, horizon=horizon, build_pnl=True)["garch_t"][day]
    assert ours == pytest.approx(stats.t.ppf(0.99, nu) * np.sqrt(variance * (nu - 2) / nu), rel=0.01)


def test_the_confidence_set_agrees_with_arch():
    margins = pd.DataFrame(dict(marginproof.standard_margins(PNL)))[250:].to_numpy()
    losses = ((PNL[250:, None] < -margins) - 0.01) * -(PNL[250:, None] + margins)
    peer = MCS(losses, 0.05, reps=3000, method="R", bootstrap="circular", seed=0)
    peer.compute()
    expected = peer.pvalues["Pvalue"].sort_index().to_numpy()
    assert confidence_set_p_values(losses, 0) == pytest.approx(expected, abs=0.05)
    assert expected.min() < 0.01  # Some model is outside the set, or agreeing would be easy.


def test_a_lagging_margin_is_replaced_by_one_that_tracks_volatility():
    remedy = remedy_of(PNL, LAGGING)
    holding = [one for one in remedy.candidates if one.holds]
    assert (remedy.advice, remedy.warnings, remedy.observations) == ("replace", (), 1750)
    assert remedy.cheapest.mean_margin == min(one.mean_margin for one in holding)
    assert not {"yours", "multiple", "hs"} & {one.name for one in holding}
    margin = pd.Series(remedy.margins[remedy.steadiest.name][250:])
    assert remedy.steadiest.largest_call_30_days == margin.diff(30).max()
    assert marginproof.backtest(PNL[250:], margin, tests="verdict").verdict.outcome != "fail"


@pytest.mark.parametrize(
    ("pnl", "margin", "advice"),
    [
        (PNL, MARKET.true_margin(0.99), "keep"),
        (PNL, 3 * MARKET.true_margin(0.99), "keep"),
        (PNL[:700], LAGGING[:700], "too_short"),
        (PNL[:20], LAGGING[:20], "too_short"),
        # Each fiftieth day's loss outgrows the one before by more than that outgrew its own.
        (np.where(np.arange(2000) % 50, PNL, -np.exp(3 + 0.1 * (np.arange(2000) // 50) ** 2)), 3.0, "nothing_holds"),
    ],
)
def test_the_advice(pnl, margin, advice):
    assert remedy_of(pnl, margin).advice == advice


def test_a_changing_book_is_warned_of_unless_its_position_is_given():
    position = np.repeat(np.random.default_rng(0).lognormal(0, 0.8, 400), 5)
    pnl, margin = PNL * position, LAGGING * position
    assert [warning.code for warning in remedy_of(pnl, margin).warnings] == ["book_changes"]
    scaled = remedy_of(pnl, margin, position=position)
    assert scaled.warnings == ()
    assert scaled.margins["fhs"][250:] == pytest.approx((position * marginproof.standard_margins(PNL)["fhs"])[250:])


def test_in_a_house_only_those_that_fail_get_a_remedy():
    pnl, margin = np.column_stack([PNL, PNL]), np.column_stack([LAGGING, MARKET.true_margin(0.99)])
    house = marginproof.backtest_accounts(pnl, margin, challengers=True, tests="verdict")
    assert [bool(account.remedy) for account in house.accounts.values()] == [True, False]
