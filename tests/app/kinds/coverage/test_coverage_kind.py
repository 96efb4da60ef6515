import numpy as np
import pandas as pd
import pytest

from app.kinds import KINDS
from app.kinds.simulated import trading_days
from app.reports.html import stored_view
from benchmarks.price_paths import garch_returns, prices_of
from tests.support import ROOT, conclude, problem_of, read, result_of, shared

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
    doubts = {caution.code for caution in read("coverage", *files)[1].cautions if caution.prominent}
    assert doubts == {"margin_units", "past_schedule"}


def test_an_exchange_file_with_contracts_margins_and_open_interest():
    path = shared("data/wild/moex_MX.csv")
    assert problem_of("coverage", path)["option"] == "price_column"
    result = result_of("coverage", path, price_column="4", **QUICK)
    assert result["rolls"] == 26
    assert result["actual"]["tails"]["left"]["liquidity"]["minimum"] > 0


@pytest.mark.parametrize(("lag", "expected"), [(1, [10, 11, 710]), (0, [11, 12, np.nan]), (2, [np.nan, 10, 709])])
def test_the_margin_at_each_close_follows_the_lag(lag, expected):
    market, _ = read("coverage", FRAME.assign(margin=-10 - FRAME.index), margin_lag=lag)
    np.testing.assert_array_equal(market.margin[[0, 1, -1]], expected)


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
    conclusion = conclude("coverage", FRAME.assign(margin=2.0), open_interest=100, **QUICK)
    run = stored_view(vars(conclusion), conclusion.series.__getitem__)
    tables = {name: pd.DataFrame(s.rows, columns=s.header) for name, s in KINDS["coverage"].tables(run).items()}
    left = run.result["actual"]["tails"]["left"]
    assert tables["days"]["liquidity_left"].mean() == pytest.approx(left["liquidity"]["average"])
    assert tables["below_target"].query("side == 'long'")["days"].sum() == left["days_below_target"] > 0
    assert tables["backtests"]["exceedances"][:4].tolist() == run.result["backtests"]["normal"]["left"]


def test_the_manual_names_every_option():
    manual = (ROOT / "docs/coverage.md").read_text()
    assert [name for name in KINDS["coverage"].options.model_fields if f"`{name}`" not in manual] == []
