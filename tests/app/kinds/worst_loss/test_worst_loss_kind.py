import numpy as np
import pandas as pd
import pytest

from app.core.problems import ProblemError
from app.kinds.simulated import trading_days
from app.runs.rendering import render_report
from app.storage.documents import now
from benchmarks.price_paths import prices_of, wandering_returns
from tests.support import problem_of, read, result_of, run_kind

RETURNS, VOLATILITY = wandering_returns(3000, 1)
FRAME = pd.DataFrame({"date": trading_days(3001), "close": prices_of(RETURNS)})


def test_a_volatility_column_is_tested_alone_from_its_first_day():
    result = result_of("worst-loss", FRAME.assign(volatility=VOLATILITY), simulations=199)
    assert (list(result["studies"][0]["candidates"]), result["studies"][0]["periods"]) == (["own"], 300)
    assert result["verdict"]["outcome"] == "pass"


def test_a_volatility_in_another_unit_is_refused_until_it_is_named():
    annual = FRAME.assign(volatility=VOLATILITY * 100 * 252**0.5)
    problem = problem_of("worst-loss", annual)
    assert problem["option"] == "volatility_unit"
    assert "annual_percent" in problem["remedy"]
    assert read("worst-loss", annual, volatility_unit="annual_percent")[0].volatility["close"] == pytest.approx(
        VOLATILITY
    )
    assert read("worst-loss", annual, volatility_unit="daily")[1].warned[0].prominent


def test_a_forecast_in_another_file_is_moved_to_the_close_before():
    forecasts = pd.DataFrame({"date": FRAME["date"][1:], "sigma": VOLATILITY[:-1]})
    own = read("worst-loss", FRAME, forecasts, volatility_timing="forecast")[0].volatility["close"]
    assert own[:-1] == pytest.approx(VOLATILITY[:-1])


def test_a_gap_in_the_volatility_names_its_row():
    problem = problem_of("worst-loss", FRAME.assign(volatility=np.where(FRAME.index == 50, np.nan, VOLATILITY)))
    assert (problem["row"], problem["column"]) == (52, "volatility")


def test_volatilities_pair_with_prices_by_name_and_volume_is_none():
    wide = pd.DataFrame(
        {"A price": FRAME["close"], "B price": FRAME["close"], "B vol": 2 * VOLATILITY, "A vol": VOLATILITY}
    )
    paired = read("worst-loss", wide)[0].volatility
    assert paired["B price"] == pytest.approx(2 * paired["A price"])
    assert problem_of("worst-loss", wide.drop(columns="A vol"))["option"] == "volatility_column"
    assert read("worst-loss", FRAME.assign(**{"Vol.": "222.73K"}))[0].volatility == {}


def test_each_series_has_its_own_part_and_its_name_stays_text():
    frame = FRAME.rename(columns={"close": "<b>x price"}).assign(y_price=FRAME["close"])
    output = run_kind("worst-loss", frame, models="ewma,garch_fixed", decays="0.9,0.97", simulations=999)
    run = vars(output) | {"id": "0" * 32, "kind": "worst-loss", "created_at": now(), "version": "0"}
    overview, part = (render_report(run, output.series.__getitem__, part=part) for part in (None, "0"))
    assert "What suits every series" in overview
    assert "PIT histogram" in part
    assert "<b>x" not in overview + part
    assert "\\u003cb>x" not in overview + part
    with pytest.raises(ProblemError, match="no such part"):
        render_report(run, output.series.__getitem__, part="2")


@pytest.mark.parametrize("options", [{"models": "none"}, {"models": "ewma,egarch"}, {"decays": "1.5"}, {"horizon": 0}])
def test_a_bad_option_is_named(options):
    assert problem_of("worst-loss", FRAME, **options)["option"] in options
