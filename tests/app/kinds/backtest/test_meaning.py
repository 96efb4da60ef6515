import numpy as np
import pandas as pd
import pytest

import marginproof
from benchmarks.markets import Market
from tests.samples import frame
from tests.support import problem_of, read, result_of, run_kind

TABLE = frame()
DAYS = ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05", "2024-01-08", "2024-01-09", "2024-01-10"]


def series_of(*files, **options):
    return read("backtest", *files, **options)[0]


def prominent(*files, **options):
    return [warning.code for warning in read("backtest", *files, **options)[1].warnings() if warning.prominent]


def test_a_few_negative_margins_are_kept():
    margin = TABLE.margin.where(TABLE.index % 100 > 0, -5)
    assert series_of(TABLE.assign(margin=margin))[0].margin.tolist() == margin.tolist()
    assert series_of(TABLE.assign(margin=-margin))[0].margin.tolist() == margin.tolist()


def test_blanks_are_left_out_and_counted():
    holed = TABLE.assign(margin=TABLE.margin.where(TABLE.index >= 20), pnl=TABLE.pnl.where(TABLE.index != 100))
    output = run_kind("backtest", holed, simulations=99)
    assert output.input["left_out"] == {"no P&L": 1, "no margin for that day": 20}
    assert series_of(holed)[0].pnl.tolist() == holed.dropna().pnl.tolist()


def test_two_files_are_joined_on_the_date_and_lagged_by_rows():
    files = (TABLE[["date", "pnl"]][5:], TABLE[["date", "margin"]][::-1].drop(50))
    assert series_of(*files)[0].margin.tolist() == TABLE.margin[5:].drop(50).tolist()
    assert series_of(*files, margin_lag=1)[0].margin.tolist() == TABLE.margin[4:-1].drop(50).tolist()
    assert series_of(TABLE, margin_lag=2)[0].margin.tolist() == TABLE.margin[:-2].tolist()


def test_the_margin_in_force_at_one_close_covers_the_move_to_the_next():
    prices = pd.DataFrame({"date": DAYS, "close": [1, -1, 2, 30, 30.1, 29, 29], "contract": list("AAABBBB")})
    schedule = pd.DataFrame({"date": ["2023-06-01", "2024-01-06"], "margin": [10, 20]})
    long, short = series_of(prices, schedule, multiplier=100)
    assert (long.pnl.tolist(), long.margin.tolist()) == ([-200, 300, 10, -110, 0], [10, 10, 10, 20, 20])
    assert short.hits.tolist() == [False, True, False, False, False]  # A move equal to the margin is covered.


def test_horizon_pnl_is_built_forward_from_each_margin():
    daily = pd.DataFrame({"date": DAYS, "pnl": [1, -3, 4, 1, -2, -2, 9], "margin": range(10, 17)})
    (summed,) = series_of(daily, horizon=2, build_pnl=True)
    assert (summed.pnl.tolist(), summed.margin.tolist()) == ([-2, 1, 5, -1, -4, 7], list(range(10, 16)))
    long, short = series_of(daily, horizon=2, build_pnl=True, worst_loss=True, overlapping=False, side="both")
    assert (long.pnl.tolist(), short.pnl.tolist()) == ([-2, 4, -4], [-1, -5, 2])


def test_a_preset_fills_in_only_what_is_left_out():
    options = run_kind("backtest", TABLE, preset="emir-otc", horizon=3, simulations=99).options
    assert (options["confidence"], options["horizon"]) == (0.995, 3)


def test_long_wide_and_two_file_layouts_give_the_same_accounts():
    accounts = {"Alpha": frame(seed=1), "=1+1": frame(seed=2)[40:], "Gamma 3": frame(seed=3)[:250]}
    long = pd.concat(table.assign(member=name) for name, table in accounts.items())
    pnl, margin = (
        long.pivot(index="date", columns="member", values=name)[list(accounts)] for name in ("pnl", "margin")
    )
    wide = pnl.add_suffix(" P&L").join(margin.add_prefix("margin_")).reset_index()
    layouts = ([long], [wide], [pnl.reset_index(), margin.reset_index()])
    first, *others = (result_of("backtest", *files, simulations=99) for files in layouts)
    assert others == [first, first]
    assert [(one["account"], one["observations"]) for one in first["series"]] == [
        (n, len(t)) for n, t in accounts.items()
    ]
    library = marginproof.backtest_accounts(pnl, margin, simulations=99)
    assert first["verdict"]["summary"] == first["global"]["verdict"]["summary"] == library.verdict.summary

    uncovered = (-(pnl + margin)).clip(lower=0).sum(axis=1)
    worst = first["global"]["most_money_uncovered"][0]
    assert (worst["date"], worst["uncovered_loss"]) == (uncovered.idxmax(), pytest.approx(uncovered.max()))


def test_several_models_share_one_error_budget():
    data = frame(1000, confidence_z=2.33)
    result = result_of("backtest", data.assign(margin_low=0.7 * data.margin), simulations=999, benchmark="margin_low")
    assert [series["verdict"]["outcome"] for series in result["series"]] == ["pass", "fail"]
    assert result["verdict"]["summary"].startswith(
        "1 of the 2 series fails: margin_low. For margin_low, 57 exceedances where 10 were expected at 99%: it is "
    )
    assert {model["model"]: model["zone"] for model in result["comparisons"][0]["models"]}["margin"] == "green"
    assert problem_of("backtest", data, benchmark="other")["option"] == "benchmark"


def test_scenarios_in_columns_or_in_rows_give_the_percentile():
    table = TABLE[:30].drop(columns="margin")
    values = np.random.default_rng(0).normal(0, 1000, (30, 200)).round(2)
    wide = pd.DataFrame(values, table.date).add_prefix("scenario_")
    long = wide.stack().rename("pnl").rename_axis(["date", "scenario"]).reset_index().sample(frac=1, random_state=0)
    unnamed = pd.DataFrame(values, table.date).add_prefix("s").reset_index()
    together = long.rename(columns={"pnl": "scenario_pnl"}).merge(table)
    for files in ([table.join(wide, on="date")], [table, long], [table, unnamed], [together]):
        (series,) = series_of(*files)
        assert series.margin == pytest.approx(-np.percentile(values, 1, axis=1))
        assert set(series.extras) == {"es", "pit"}
    assert series_of(table, long, scenario_margin="worst", side="short")[0].margin == pytest.approx(values.max(axis=1))
    assert prominent(table, long) == ["few_scenarios"]
    assert "usual 200" in problem_of("backtest", table, long[1:])["cause"]


@pytest.mark.parametrize("typed", ["0.95", "95", "95%", "0,95", 95])
def test_confidence_may_be_typed_in_any_way(typed):
    assert series_of(TABLE, confidence=typed)[0].confidence == 0.95


def test_a_header_or_a_column_supplies_the_confidence_and_a_conflict_is_reported():
    named = TABLE.rename(columns={"margin": "VaR_95"})
    assert run_kind("backtest", named, simulations=99).options["confidence"] == 0.95
    assert series_of(TABLE.assign(confidence=97.5))[0].confidence == 0.975
    assert prominent(named, confidence=99) == ["confidence_conflict"]
    assert series_of(named.assign(ES_99=2 * TABLE.margin))[0].extras == {}


def test_each_warning_is_raised_by_its_own_fault():
    market = Market.simulate(1001, 0)
    sound = pd.DataFrame({"pnl": market.pnl, "margin": market.true_margin(0.99)})
    skewed = pd.DataFrame({"pnl": 1 - np.random.default_rng(0).exponential(size=1000), "margin": np.log(100) - 1})
    hits = sound.pnl < -sound.margin
    assert prominent(sound.assign(breach=hits)) == prominent(skewed) == []
    assert prominent(sound.assign(breach=hits.shift(fill_value=False))) == ["flags_disagree"]
    assert prominent(sound.assign(pnl=sound.pnl / 100)) == prominent(sound.assign(pnl=sound.pnl * 1e4)) == ["units"]
    assert prominent(skewed.assign(pnl=-skewed.pnl)) == ["sign"]
    assert prominent(sound.assign(pnl=sound.pnl.rolling(5).sum())) == ["overlap"]
    assert prominent(sound, horizon=5) == ["overlap"]
    assert prominent(sound.assign(super_margin=0.9 * sound.margin)) == ["super_margin"]
    for margin in (sound.margin, pd.Series(market.historical_margin(0.99))):
        early = sound.assign(margin=margin.shift(-1))
        assert (prominent(early), prominent(early, margin_lag=1, confidence=99)) == (["look_ahead"], [])


def test_sound_files_raise_no_warning():
    for seed in range(40):
        market = Market.simulate(500, seed)
        margins = {"margin_true": market.true_margin(0.99), "margin_hs": market.historical_margin(0.99)}
        assert prominent(pd.DataFrame({"pnl": market.pnl, **margins}), confidence=99) == []


def test_files_that_each_hold_pnl_and_margin_are_accounts():
    first, second = series_of(frame(seed=1), frame(seed=2))
    assert (first.account, second.account) == ("file1.csv", "file2.csv")
    assert second.margin.tolist() == frame(seed=2).margin.tolist()
