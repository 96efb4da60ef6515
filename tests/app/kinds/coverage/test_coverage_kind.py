import numpy as np
import pandas as pd
import pytest

from app.kinds import KINDS
from app.kinds.simulated import trading_days
from app.runs.rendering import stored_view
from benchmarks.price_paths import garch_returns, prices_of
from tests.support import problem_of, read, result_of, run_kind, shared

FRAME = pd.DataFrame({"date": trading_days(701), "close": prices_of(garch_returns(700, 8)[0]).round(2)})
QUICK = {"simulations": 199, "shocks": "normal"}


def test_backtests_list_the_counts_in_the_order_of_levels():
    result = result_of("coverage", FRAME, levels="0.5%,10%,0.05", shocks="evt,t")
    assert result["levels"] == [0.005, 0.1, 0.05]
    assert list(result["backtests"]) == ["evt", "t"]
    assert all(counts[0] < counts[2] < counts[1] for counts in result["backtests"]["t"].values())
    assert result["actual"] is None


def test_an_exchange_schedule_gives_the_known_exceedances():
    files = shared("data/es_futures.csv"), shared("data/wild/cme_margin_ES.csv")
    actual = result_of("coverage", *files, multiplier=50, start="2010-01-01", end="2022-01-21", **QUICK)["actual"]
    assert actual["observations"] == 2471
    assert [side["backtest"]["exceedances"] for side in actual["tails"].values()] == [8, 2]
    prominent = {warning.code for warning in read("coverage", *files)[1].warned if warning.prominent}
    assert prominent == {"margin_units", "past_schedule"}


def test_an_exchange_file_with_contracts_margins_and_open_interest():
    path = shared("data/wild/moex_MX.csv")
    assert read("coverage", path)[0].prices.column.position == 4
    result = result_of("coverage", path, **QUICK)
    assert result["rolls"] == 26
    assert result["actual"]["tails"]["left"]["liquidity"]["minimum"] > 0


@pytest.mark.parametrize(("lag", "expected"), [(1, [10, 11, 710]), (0, [11, 12, np.nan]), (2, [np.nan, 10, 709])])
def test_the_margin_at_each_close_follows_the_lag(lag, expected):
    market, _ = read("coverage", FRAME.assign(margin=-10 - FRAME.index), margin_lag=lag)
    np.testing.assert_array_equal(market.margin[[0, 1, -1]], expected)


@pytest.mark.parametrize(
    ("column", "unit"),
    [({"margin": "3%"}, None), ({"margin": "3%"}, "percent"), ({"IM %": 3}, "percent"), ({"margin": 0.03}, "fraction")],
)
def test_a_share_of_the_price_becomes_money(column, unit):
    market, _ = read("coverage", FRAME.assign(**column), multiplier=50, margin_unit=unit)
    assert market.margin == pytest.approx(1.5 * FRAME["close"])


def test_a_header_that_suggests_a_share_needs_its_unit_unless_the_prices_show_it():
    assert problem_of("coverage", FRAME.assign(margin_pct=0.5))["option"] == "margin_unit"
    for share in (3, 0.03):
        assert read("coverage", FRAME.assign(margin_pct=share))[0].margin == pytest.approx(0.03 * FRAME["close"])
    assert read("coverage", FRAME.assign(margin_pct=3), margin_unit="money")[0].margin[0] == 3
    assert read("coverage", FRAME.assign(**{"IM 99%": 3}))[0].margin[0] == 3


def test_the_header_gives_the_confidence_unless_the_option_does():
    frame = FRAME.assign(VaR_95=2.0)
    assert result_of("coverage", frame, **QUICK)["confidence"] == 0.95
    overridden = run_kind("coverage", frame, confidence="99", **QUICK)
    assert overridden.options["confidence"] == 0.99
    assert overridden.warnings[0]["code"] == "confidence_conflict"


@pytest.mark.parametrize(
    ("column", "code"),
    [
        ({"VaR_10d": 6.0}, "horizon"),
        ({"margin": 3.0 * (FRAME.index > 99)}, "zero_margin"),
        ({"performance_bond": 3.0}, "unused_numbers"),
    ],
)
def test_doubtful_margins_are_pointed_out(column, code):
    assert [warning.code for warning in read("coverage", FRAME.assign(**column), confidence=99)[1].warned] == [code]


@pytest.mark.parametrize(("lag", "codes"), [(1, ["margin_timing"]), (0, [])])
def test_a_margin_beside_returns_says_which_return_it_meets(lag, codes):
    frame = FRAME[["date"]].assign(ret=FRAME["close"].pct_change(), VaR=0.03)
    assert [c.code for c in read("coverage", frame, margin_lag=lag)[1].warned if c.prominent] == codes


def test_a_move_equal_to_the_margin_is_no_exceedance():
    frame = FRAME.assign(margin=(10 * FRAME["close"].diff().shift(-1).abs()).round(1))
    tails = result_of("coverage", frame, multiplier=10, **QUICK)["actual"]["tails"]
    assert [side["backtest"]["exceedances"] for side in tails.values()] == [0, 0]


def test_margins_that_miss_the_forecasts_and_idle_files_are_refused():
    problem = problem_of("coverage", FRAME, pd.DataFrame({"date": ["2030-01-02"], "margin": [3]}))
    assert (problem["file"], problem["column"]) == ("file2.csv", "margin")
    assert problem_of("coverage", FRAME, "date,x\n2024-01-02,3\n")["file"] == "file2.csv"
    assert problem_of("coverage", FRAME, levels="0.99")["option"] == "levels"


def test_the_exports_agree_with_the_result():
    output = run_kind("coverage", FRAME.assign(margin=2.0), open_interest=100, **QUICK)
    run = stored_view(vars(output), output.series.__getitem__)
    tables = {name: pd.DataFrame(s.rows, columns=s.header) for name, s in KINDS["coverage"].tables(run).items()}
    left = run.result["actual"]["tails"]["left"]
    assert tables["days"]["liquidity_left"].mean() == pytest.approx(left["liquidity"]["average"])
    assert tables["below_target"].query("side == 'long'")["days"].sum() == left["days_below_target"] > 0
    assert tables["backtests"]["exceedances"][:4].tolist() == run.result["backtests"]["normal"]["left"]
