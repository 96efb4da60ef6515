from functools import partial

import numpy as np
import pandas as pd
import pytest

from app.reading.upload import Upload
from benchmarks.exposure_markets import gbm
from tests.support import problem_of, read, result_of, shared

KIND = "risk-factor"
QUICK = {"simulations": 99, "power_drifts": "none"}
WIDE = pd.DataFrame(gbm([1], 2)[:600].round(4), columns=["EURUSD", "DAX"])
WIDE.insert(0, "date", pd.bdate_range("2020-01-01", periods=600).strftime("%Y-%m-%d"))
problem = partial(problem_of, KIND, **QUICK)


def test_columns_rows_and_files_give_the_same_prices():
    long = WIDE.melt("date", var_name="ticker", value_name="value").assign(asset_class="Any")
    files = [
        Upload(f"{n}.csv", WIDE[["date", n]].to_csv(index=False, header=["Date", "Close"]).encode())
        for n in WIDE.columns[1:]
    ]
    wide, by_rows, by_files = (read(KIND, *layout)[0] for layout in ([WIDE], [long], files))
    assert list(wide.prices) == ["EURUSD", "DAX"]
    assert wide.prices.equals(by_rows.prices)
    assert wide.prices.equals(by_files.prices)
    assert by_rows.classes == {"EURUSD": "Any", "DAX": "Any"}


def test_each_quote_file_gives_one_factor_and_names_what_it_leaves():
    quotes = WIDE.set_axis(["Date", "Close", "Adj Close"], axis=1).assign(Volume=np.arange(600) * 7)
    history, intake = read(KIND, quotes, quotes)
    assert history.prices.shape == (600, 2)
    assert all(name in "".join(one.message for one in intake.warnings()) for name in ("“Adj Close”", "“Volume”"))


def test_options_take_tenors_and_percentages():
    options = {"horizons": "3m,2w", "weights": "3,1", "volatility": "10%", "asset_classes": "EURUSD=FX,DAX=Equity"}
    result = result_of(KIND, WIDE, **options, **QUICK)
    assert [(one["horizon"], one["weight"]) for one in result["factors"][0]["horizons"]] == [(63, 0.75), (10, 0.25)]
    assert result["factors"][0]["horizons"][1]["spread"] == pytest.approx(1, abs=0.3)
    assert result["correlations"]["blocks"][1]["classes"] == ["Equity", "FX"]


def test_real_calendars_are_aligned_and_described():
    files = [shared(f"data/{name}.csv") for name in ("usdchf", "sp500")]
    result = result_of(KIND, *files, start="2009-01-01", end="2012-12-31", **QUICK)
    assert [factor["name"] for factor in result["factors"]] == ["usdchf", "sp500"]
    assert "Days left out of the pairs" in result["correlations"]["alignment"]


def test_gaps_and_filled_prices_are_pointed_out():
    prices = WIDE.drop(range(100, 160)).assign(DAX=lambda frame: frame["DAX"][::2]).ffill()
    assert {"gap", "stale_prices"} == {one.code for one in read(KIND, prices)[1].warnings() if one.prominent}


def test_a_negative_price_is_named():
    found = problem(WIDE.assign(DAX=WIDE["DAX"].mask(WIDE.index == 8, -37.6)))
    assert (found["row"], found["column"]) == (10, "DAX")


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (WIDE.assign(date=pd.date_range("2020", periods=len(WIDE), freq="12h")), {}, "one price for each trading day"),
        (WIDE.assign(DAX=5.5), {}, "file1.csv: DAX has no volatility"),
        (WIDE, {"start": "2030-01-01"}, "No row has a value"),
        (WIDE, {"volatility": "10"}, "0.1 or 10%"),
        (WIDE, {"weights": "1,2"}, "one weight for each horizon"),
        (WIDE, {"asset_classes": "FX"}, "NAME=CLASS"),
        (WIDE, {"asset_classes": "GBP=FX"}, "No series is called GBP"),
    ],
)
def test_bad_input_is_explained(prices, options, message):
    assert message in problem(prices, **options)["detail"]
