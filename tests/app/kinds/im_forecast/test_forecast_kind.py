import numpy as np
import pandas as pd
import pytest

from app.kinds import KINDS
from marginproof.core.periods import business_days
from tests.support import problem_of, read, result_of, run_kind

KIND = "im-forecast"


def points(days=30, frequency="B"):
    dates = pd.date_range("2024-01-01", periods=days, freq=frequency).strftime("%Y-%m-%d")
    return pd.DataFrame({"date": dates, "horizon": 5, "forecast": 100.0, "realised": 100.0 + np.arange(days) % 5})


def by_path(paths=20):
    frame = points(4).merge(pd.Series(range(paths), name="path"), how="cross")
    return frame.assign(forecast=frame["forecast"] + frame["path"])


@pytest.mark.parametrize(
    ("at", "basis", "outcome"), [(0, "errors", "fail"), (1, "exceptions", "pass"), (2, "distribution", "pass")]
)
def test_each_example_is_judged_on_what_it_claims(at, basis, outcome):
    example = KINDS[KIND].examples[at]
    result = result_of(KIND, *example.uploads(), **example.options, simulations=499)
    assert (result["series"][0]["basis"], result["verdict"]["outcome"]) == (basis, outcome)


@pytest.mark.parametrize(
    ("written", "unit", "days"),
    [
        ("10", None, 10),
        ("10d", None, 10),
        ("2W", None, 10),
        ("3 months", None, 63),
        ("0.5y", None, 126),
        ("14", "calendar-days", 10),
        ("3", "months", 63),
        ("10d", "months", 10),
        ("10 business days", None, 10),
        ("14 calendar days", None, 10),
        ("T+10", None, 10),
        ("3 Mths", None, 63),
    ],
)
def test_horizons_become_business_days(written, unit, days):
    (series,), _ = read(KIND, points().assign(horizon=written), horizon_unit=unit)
    assert set(series.horizons) == {days}


def test_the_clock_skips_weekends_but_keeps_their_dates_apart():
    dates = np.arange("2024-01-04", "2024-01-10", dtype="M8[D]")
    assert business_days(dates, dates[0]) == pytest.approx([0, 1, 4 / 3, 5 / 3, 2, 3])


def test_small_bare_horizons_on_monthly_dates_are_queried():
    (warning,) = run_kind(KIND, points(frequency="MS")).warnings
    assert (warning["code"], warning["prominent"]) == ("horizon_unit", True)


def test_rows_with_no_outcome_or_a_zero_one_are_named_and_counted():
    frame = points()
    frame.loc[[28, 29], "realised"], frame.loc[0, "realised"] = np.nan, 0
    output = run_kind(KIND, frame)
    assert output.input["left_out"] == {"a horizon with no outcome yet": 2, "a zero or negative realised margin": 1}
    messages = " ".join(warning["message"] for warning in output.warnings)
    assert "no outcome yet: rows 30 and 31" in messages
    assert "realised margin: row 2" in messages


def test_each_portfolio_and_side_is_a_series_with_its_own_direction():
    frame = pd.concat([points().assign(portfolio=name, side=side) for name in "AB" for side in ("Posted", "R")])
    series = result_of(KIND, frame, confidence=95)["series"]
    assert [one["name"] for one in series] == ["A, posted", "A, received", "B, posted", "B, received"]
    assert [one["assessments"][0]["exceptions"][one["side"]]["count"] for one in series] == [24, 0, 24, 0]


def test_a_stated_confidence_without_a_side_says_what_it_assumes():
    assert run_kind(KIND, points(), confidence=0.95).warnings[0]["code"] == "side_assumed"


def test_many_series_get_enough_draws_for_one_to_fail_the_whole():
    frame = pd.concat([points().assign(portfolio=number, forecast=102 if number else 20) for number in range(300)])
    output = run_kind(KIND, frame)
    assert output.options["simulations"] > 12_000
    assert output.verdict["outcome"] == "fail"
    assert read(KIND, frame, simulations=999)[1].warnings()[0].code == "few_simulations"


def test_paths_may_come_in_any_order_with_the_outcome_stated_once():
    frame = by_path()
    once = frame.assign(realised=frame["realised"].where(frame["path"] == 3)).sample(frac=1, random_state=0)
    assert result_of(KIND, once, simulations=99) == result_of(KIND, frame, simulations=99)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (points(2).assign(realised=np.nan), "It is empty"),
        (points(2).assign(horizon=["5", "soon"]), "cannot be read: row 3"),
        (points(2).assign(horizon=[5, -5]), "cannot be read: row 3"),
        (points(2).assign(horizon=["5", "1,000"]), "cannot be read: row 3"),
        (points(2).assign(side=["received", "posted"], realised=[1, -1]), "mostly negative for one side: row 3"),
        (pd.concat([by_path(), points(4).assign(path="Mean")]), "no path of its own: rows 82, 83"),
        (points(2).assign(forecast_date="2023-12-01"), "“forecast_date” holds earlier dates"),
        (points(2).rename(columns={"realised": "realised_pnl"}), "recognised as Realised margin"),
        (points(2).rename(columns={"forecast": "forecast_error"}), "recognised as Forecast"),
        (points(2).assign(horizon=0.25), "whole number of days: rows 2 and 3"),
        (points(2).assign(side=["posted", "long"]), "side cannot be read: row 3"),
        (points(2).assign(forecast=[1, -1]), "negative: row 3"),
        (by_path().drop(columns="path"), "more than once: rows 2, 3"),
        (by_path().drop(index=25), "usually 20, but 19 on 2024-01-02: rows 22, 23"),
        (by_path(3), "3 paths where 20 are needed: rows 2, 3 and 4"),
        (by_path().assign(realised=np.arange(80) + 1), "differs between the paths of one forecast: rows 3, 4"),
    ],
)
def test_bad_files_name_their_rows(frame, words):
    assert words in problem_of(KIND, frame)["cause"]


@pytest.mark.parametrize(("header", "days"), [("horizon_weeks", 25), ("Horizon (calendar months)", 105)])
def test_the_header_may_give_the_horizons_unit(header, days):
    frame = points().rename(columns={"horizon": header})
    assert set(read(KIND, frame)[0][0].horizons) == {days}
    assert "another unit" in problem_of(KIND, frame[:9], points()[9:])["cause"]


def test_the_header_may_give_the_side():
    frame = points().rename(columns={"forecast": "forecast_received"})
    assert read(KIND, frame, confidence=0.95)[0][0].side == "received"
    assert "another received" in problem_of(KIND, frame.rename(columns={"realised": "realised_posted"}))["cause"]


def test_a_date_that_may_be_the_outcomes_is_queried():
    assert read(KIND, points().rename(columns={"date": "target_date"}))[1].warnings()[0].code == "outcome_dates"
