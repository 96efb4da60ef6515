"""What the data, and not the headers alone, show of a file's meaning."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import marginproof
from tests.samples import frame
from tests.support import problem_of, read, result_of, run_kind

TABLE = frame(600)
HITS = TABLE.pnl < -TABLE.margin
CLOSES = (500 * np.exp(0.01 * np.random.default_rng(0).normal(size=600).cumsum())).round(2)
PRICES = pd.DataFrame({"date": TABLE.date, "close": CLOSES})


def series_of(*files, **options):
    return read("backtest", *files, **options)[0]


def fields(series, *names):
    return [tuple(getattr(one, name) for name in names) for one in series]


def warning(code, *files, **options):
    return next((one for one in read("backtest", *files, **options)[1].warnings() if one.code == code), None)


def test_flags_show_the_level_the_lag_and_the_horizon_unless_an_option_does():
    assert series_of(TABLE.assign(breach_975=HITS))[0].confidence == 0.975
    assert series_of(TABLE.assign(breach_975=HITS), confidence=95)[0].confidence == 0.95
    lagged = TABLE.assign(margin=TABLE.margin * np.tile([0.7, 1.3], 300))
    lagged["breach"] = lagged.pnl < -lagged.margin.shift()
    assert run_kind("backtest", lagged, simulations=99).options["margin_lag"] == 1
    assert warning("flags_disagree", lagged, margin_lag=0)
    weekly = TABLE.assign(margin=2 * TABLE.margin, breach=TABLE.pnl.rolling(5).sum().shift(-4) < -2 * TABLE.margin)
    assert fields(series_of(weekly), "horizon", "span") == [(5, 5)]
    assert fields(series_of(weekly, horizon=1), "horizon") == [(1,)]


def test_flags_single_out_a_margin_under_an_unknown_header():
    table = TABLE.rename(columns={"margin": "cover"}).assign(cushion=1.5 * TABLE.margin, breach=HITS)
    assert fields(series_of(table), "model") == [("cover",)]


def test_flags_alone_get_the_tests_that_need_no_amounts(site):
    flags = pd.DataFrame({"date": TABLE.date, "breach": HITS.astype(int)})
    (alone,), (whole,) = (result_of("backtest", table, simulations=199)["series"] for table in (flags, TABLE))
    assert all(alone["tests"][key] == whole["tests"][key] for key in ("kupiec", "christoffersen_cc", "weibull_cc"))
    assert (alone["margin_factor"], alone["procyclicality"]["average_margin"]) == (None, None)
    house = pd.concat([flags.assign(account="A"), flags.assign(account="B", breach=flags.breach[::-1].to_numpy())])
    run = site.finished(house.to_csv(index=False).encode(), simulations=199)
    assert "nothing is known of amounts" in site.client.get(f"/runs/{run['id']}?part=0").text
    assert "most money" not in site.client.get(f"/runs/{run['id']}").text
    assert ",,," in site.client.get(f"/api/v1/runs/{run['id']}/tables/exceedances.csv").text


def test_sound_flags_seldom_fail_and_bursts_do():
    def outcome(flags):
        return result_of("backtest", pd.DataFrame({"breach": flags.astype(int)}), simulations=99)["verdict"]["outcome"]

    sound = [outcome(np.random.default_rng(seed).random(1000) < 0.01) for seed in range(60)]
    assert sound.count("fail") <= stats.binom.ppf(0.999, 60, 0.05)
    assert outcome(np.arange(1000) % 500 < 5) == "fail"


def test_an_unused_column_that_looks_like_a_margin_or_the_pnl_is_named_with_a_fix_that_uses_it():
    table = TABLE.assign(cushion=1.1 * TABLE.margin)
    unused = warning("unused_numbers", table)
    assert unused.prominent
    assert fields(series_of(table, **unused.fixes[0]), "model") == [("margin",), ("cushion",)]
    assert not warning("unused_numbers", table, **unused.fixes[-1])
    assert not warning("unused_numbers", table, margin_column="margin").prominent
    assert warning("unused_numbers", TABLE.assign(ex_fees=TABLE.pnl + 0.2 * frame(600, 1).pnl)).prominent


def test_the_report_says_that_a_level_is_assumed(site):
    sound = frame(confidence_z=2.33).to_csv(index=False).encode()
    pages = [site.client.get(f"/runs/{site.finished(sound, **given)['id']}").text for given in ({}, {"confidence": 99})]
    assert ["99% is assumed" in page for page in pages] == [True, False]


def test_a_level_for_each_column():
    table = TABLE.drop(columns="margin").assign(var1=TABLE.margin, var5=2 * TABLE.margin)
    assert fields(series_of(table), "confidence") == [(0.99,), (0.99,)]  # The larger is no 5% tail, but five days.
    assert fields(series_of(table, confidence="VAR1:97,5,var5:99.9%"), "confidence") == [(0.975,), (0.999,)]
    assert run_kind("backtest", table, confidence="var1:95,var5:99", simulations=99).options["confidence"] == {
        "var1": 0.95,
        "var5": 0.99,
    }
    assert "var2" in problem_of("backtest", table, confidence="var2:95")["cause"]
    assert problem_of("backtest", table, confidence="var1:5")["option"] == "confidence"


def test_the_option_side_overrides_the_headers():
    table = TABLE.rename(columns={"margin": "VaR_long"}).assign(VaR_short=TABLE.margin)
    assert fields(series_of(table, side="long"), "side") == [("long",), ("long",)]
    assert (
        fields(series_of(table.rename(columns=lambda name: name.replace("short", "short_window"))), "side")
        == [("long",)] * 2
    )


def test_a_share_of_the_price_is_taken_of_the_close_before():
    (long, _) = series_of(PRICES.assign(margin=3), margin_unit="percent", multiplier=10)
    assert long.margin == pytest.approx(0.3 * CLOSES[:-1])
    assert warning("unit_unclear", PRICES.assign(margin=3)).fixes[0] == {"margin_unit": "percent"}
    (quantile,) = series_of(PRICES.assign(VaR=-np.linspace(0.02, 0.03, 600)))
    assert quantile.hits.tolist() == (CLOSES[1:] / CLOSES[:-1] - 1 < -np.linspace(0.02, 0.03, 600)[1:]).tolist()


def test_each_accounts_pnls_are_tested_against_each_of_its_margins():
    columns = {}
    for seed, desk in enumerate("AB"):
        own = frame(600, seed)
        columns |= {f"{desk} actual pnl": own.pnl, f"{desk} hypothetical pnl": 0.9 * own.pnl}
        columns |= {f"{desk} VaR 99": own.margin, f"{desk} VaR 95": 0.7 * own.margin}
    result = result_of("backtest", pd.DataFrame({"date": TABLE.date, **columns}), simulations=199)
    houses = [result["global"], *result["further_globals"]]
    assert [(one["basis"], one["confidence"], one["accounts"]) for one in houses] == [
        (basis, level, 2) for basis in ("actual", "hypothetical") for level in (0.99, 0.95)
    ]


def stacked(**keys):
    ((name, labels),) = keys.items()
    return pd.concat(TABLE.assign(**{name: label}) for label in labels)


def test_the_short_sides_rows_may_hold_the_markets_pnl_or_their_own():
    table = stacked(side=["long", "short"])
    own = table.assign(pnl=table.pnl.where(table.side == "long", -table.pnl))
    for rows in (table, own):
        assert [one.pnl.tolist() for one in series_of(rows)] == [TABLE.pnl.tolist(), (-TABLE.pnl).tolist()]


def test_one_daily_pnl_beside_several_horizons_is_added_up_and_an_option_chooses_among_them(site):
    table = stacked(horizon=["1d", "2w"])
    day, fortnight = series_of(table)
    assert (day.horizon, fortnight.horizon, fortnight.pnl[0]) == (1, 10, pytest.approx(TABLE.pnl[:10].sum()))
    assert (
        fields(series_of(table, horizon=10), "horizon")
        == fields(series_of(table, where="horizon:2w", build_pnl=True), "horizon")
        == [(10,)]
    )
    run = site.finished(table.to_csv(index=False).encode(), simulations=199)
    assert "10-day" in site.client.get(f"/runs/{run['id']}").text
    assert "side,horizon" in site.client.get(f"/api/v1/runs/{run['id']}/tables/tests.csv").text


def test_a_model_that_is_replaced_one_day_is_still_one_history():
    assert fields(series_of(TABLE.assign(model=np.repeat(["SPAN", "VaR"], 300))), "model") == [("margin",)]


def test_the_trades_of_one_account_are_not_taken_for_accounts():
    trades = pd.concat([TABLE.assign(trade="swap"), TABLE.assign(trade="bond", pnl=frame(600, 1).pnl)])
    assert "more than once" in problem_of("backtest", trades)["cause"]


def test_where_keeps_some_rows_and_the_refusal_offers_it():
    schedule = "product,date,margin\nES,2021-01-04,15\nCL,2021-01-04,19\nNG,2021-01-04,22\n"
    fixes = problem_of("backtest", PRICES, schedule)["fixes"]
    assert [series_of(PRICES, schedule, **fix)[0].margin[0] for fix in fixes] == [15, 19, 22]
    assert fields(series_of(stacked(desk="ABC"), where="desk:a,C"), "account") == [("A",), ("C",)]
    assert "Choose among ES, CL and NG" in problem_of("backtest", PRICES, schedule, where="product:GC")["remedy"]


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        ("es", "acerbi_szekely_z1", 1.2 * TABLE.margin),
        ("super_margin", "risk_map", 1.3 * TABLE.margin),
        ("pit", "du_escanciano_uc", pd.Series(stats.norm.cdf(2 * TABLE.pnl / TABLE.margin))),
    ],
)
def test_a_bad_day_costs_only_that_day(name, key, values):
    day = HITS.argmax()
    holed = marginproof.backtest(TABLE.pnl, TABLE.margin, simulations=199, **{name: values.mask(TABLE.index == day)})
    rest = TABLE.drop(day)
    assert (
        holed.tests[key]
        == marginproof.backtest(rest.pnl, rest.margin, simulations=199, **{name: values.drop(day)}).tests[key]
    )
    found = warning("incomplete_column", TABLE.assign(**{name: values.mask(TABLE.index == day)}))
    assert found.prominent
    assert TABLE.date[day] in found.message


@pytest.mark.parametrize(
    ("table", "code", "fix"),
    [
        (TABLE.assign(pnl=TABLE.pnl / 100), "units", {"multiplier": "100"}),
        (TABLE.assign(pnl=TABLE.pnl.rolling(10).sum(), margin=4 * TABLE.margin), "overlap", {"horizon": "10"}),
    ],
)
def test_a_warnings_fix_removes_it(table, code, fix):
    assert warning(code, table).fixes == (fix,)
    assert not warning(code, table, **fix)
