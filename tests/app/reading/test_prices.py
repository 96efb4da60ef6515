import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from app.kinds.simulated import trading_days
from benchmarks.price_paths import garch_returns, prices_of
from tests.support import ROOT, problem_of, read, shared

FRAME = pd.DataFrame({"date": trading_days(801), "close": prices_of(garch_returns(800, 7)[0]).round(2)})
BOTH = pytest.mark.parametrize("kind", ["coverage", "worst-loss"])


def history_of(*files, **options):
    market, intake = read("coverage", *files, **options)
    return market.prices.history, intake


@BOTH
def test_a_negative_price_names_its_date_and_row_and_offers_differences(kind):
    path = shared("data/wti.csv")
    problem = problem_of(kind, path)
    assert "-36.98 on 2020-04-20" in problem["cause"]
    assert path.read_text().splitlines()[problem["row"] - 1].startswith("2020-04-20")
    assert problem["option"] == "returns"
    assert read(kind, path, returns="difference")[1].left_out == {}


@BOTH
def test_short_and_flat_histories_name_their_dates(kind):
    short = problem_of(kind, FRAME[:300])
    assert f"{FRAME['date'][0]} to {FRAME['date'][299]}" in short["cause"]
    assert "longer history" in short["remedy"]
    flat = problem_of(kind, FRAME.assign(close=FRAME["close"].where(FRAME.index <= 700).ffill()))
    assert f"does not move from {FRAME['date'][700]}" in flat["cause"]
    assert (flat["row"], flat["column"]) == (702, "close")
    assert "No row" in problem_of(kind, FRAME, start="2030-01-01")["cause"]


def test_blanks_gaps_and_stale_prices_are_reported():
    frame = FRAME.copy()
    frame.loc[100:119, "close"], frame.loc[300:315, "close"] = np.nan, 77.0
    history, intake = history_of(frame[::-1], end=FRAME["date"][790])
    assert history.returns.size == 769
    assert sorted(intake.left_out.values()) == [1, 10, 20]
    assert {(c.code, c.prominent) for c in intake.warned} == {("stale_prices", True), ("gap", False)}


@pytest.mark.parametrize("kind", ["coverage", "worst-loss", "risk-factor"])
@pytest.mark.parametrize(
    ("close", "codes"),
    [
        (FRAME["close"], []),
        (FRAME["close"].where(FRAME.index < 400, FRAME["close"] / 2), ["price_jumps"]),
        (FRAME["close"].where(FRAME.index % 7 < 5).ffill(), ["stale_prices"]),
        (1 + FRAME["close"].pct_change().fillna(0), ["not_prices"]),
    ],
)
def test_splits_filled_days_and_returns_among_prices_are_pointed_out(kind, close, codes):
    assert [warning.code for warning in read(kind, FRAME.assign(close=close))[1].warned if warning.prominent] == codes


@BOTH
def test_weekly_prices_and_long_gaps_are_pointed_out(kind):
    weekly = FRAME.assign(date=pd.date_range("2000-01-07", periods=801, freq="7D"))
    for frame, code in ((weekly, "not_daily"), (FRAME.drop(range(100, 160)), "gap")):
        assert [warning.code for warning in read(kind, frame)[1].warned if warning.prominent] == [code]


def test_an_index_or_gross_returns_are_not_added_up():
    history, _ = history_of(FRAME.rename(columns={"close": "World Net Return"}))
    assert history.prices == pytest.approx(FRAME["close"])
    gross = FRAME[["date"]].assign(ret=1 + FRAME["close"].pct_change())
    assert "above zero" in problem_of("coverage", gross)["cause"]


@pytest.mark.parametrize("kind", ["worst-loss", "risk-factor"])
@pytest.mark.parametrize("headers", [("Open", "High", "Low", "Volume", "SPX"), ("Last", "Settle")])
def test_one_instruments_quotes_are_one_series(kind, headers):
    data, intake = read(kind, FRAME[["date"]].assign(**dict.fromkeys(headers, FRAME["close"])))
    assert len(list(data.prices)) == 1
    assert [column.name for column in intake.record().files[0].columns if column.role == "price"] == [headers[-1]]


def test_unread_instruments_are_named_and_rows_are_counted_once():
    _, intake = read("worst-loss", FRAME.assign(DAX=FRAME["close"]))
    assert "Not read: “DAX”" in intake.warned[0].message
    _, intake = read("worst-loss", FRAME.assign(DAX=FRAME["close"]), price_column="2,3", start=FRAME["date"][10])
    assert list(intake.left_out.values()) == [10]


@pytest.mark.parametrize(("omega", "codes"), [(2e-6, []), (0.02, ["garch_units"])])
def test_an_omega_for_returns_in_percent_is_pointed_out(omega, codes):
    _, intake = read("worst-loss", FRAME, garch_parameters=f"{omega},0.1,0.88")
    assert [warning.code for warning in intake.warned] == codes


def test_overlapping_contracts_roll_on_the_first_day_of_the_delivery_month():
    dates, quotes = pd.to_datetime(FRAME["date"]), []
    for number, expiry in enumerate(pd.date_range("2023-03-01", "2026-06-01", freq="3MS") + pd.Timedelta(days=18)):
        live = FRAME[dates.between(expiry - pd.Timedelta(days=200), expiry)]
        quotes.append(live.assign(close=live["close"] * 1.1**number, contract=f"{expiry:%b%y}"))
    history, intake = history_of(pd.concat(quotes).sample(frac=1, random_state=0))
    rolled = sorted(set(history.labels[1:]) - set(history.labels_at(history.ends)))
    assert rolled == pd.date_range("2023-03-01", "2025-12-01", freq="3BMS").strftime("%Y-%m-%d").tolist()
    assert history.returns == pytest.approx(np.diff(np.log(FRAME["close"]))[history.ends - 1])
    assert intake.left_out["a roll to the next contract"] == 12


def test_a_file_of_returns_stands_for_price_differences():
    history, _ = history_of(shared("data/dem_gbp.csv"))
    assert not history.logs
    assert history.returns == pytest.approx(pd.read_csv(shared("data/dem_gbp.csv"))["return_pct"][1:])


def test_tickers_are_taken_as_prices_and_pnl_is_not():
    wide = FRAME.rename(columns={"close": "SPX"}).assign(UKX=FRAME["close"] * 2, desk=FRAME["close"].diff())
    assert list(read("worst-loss", wide)[0].prices) == ["SPX", "UKX"]
    assert problem_of("coverage", wide)["option"] == "price_column"
    assert "No column" in problem_of("coverage", wide[["date", "desk"]])["cause"]


def test_series_in_rows_or_in_files_get_their_names():
    long = pd.concat([FRAME.assign(ticker=name) for name in ("A", "B")])
    assert list(read("worst-loss", long)[0].prices) == ["A", "B"]
    assert "2 series" in problem_of("coverage", long)["cause"]
    assert list(read("worst-loss", FRAME, FRAME)[0].prices) == ["file1.csv", "file2.csv"]
    assert list(read("worst-loss", FRAME.assign(**{"Adj Close": 1.0}))[0].prices) == ["close"]


def test_reading_and_reporting_load_neither_numba_nor_statsmodels():
    code = (
        "import sys, app.cli, app.web.application; from tests.support import read, KINDS\n"
        "for name in ('coverage', 'worst-loss'): read(name, *KINDS[name].examples[0].uploads())\n"
        "print({'numba', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "set()\n"
