import numpy as np
import pandas as pd
import pytest
from scipy import special

from tests.support import problem_of, read, result_of, run_kind

KIND = "risk-factor"
QUICK = {"simulations": 99, "power_drifts": "none"}
RANDOM = np.random.default_rng(0)
KEYS = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=40, freq="14D").strftime("%Y-%m-%d"), "horizon": "1m"})
PITS = KEYS.assign(pit=RANDOM.random(40).round(4))
OUTCOMES = KEYS.assign(realised=RANDOM.standard_normal(40).round(4))
SCENARIOS = pd.DataFrame(RANDOM.standard_normal((40, 5)).round(4), columns=[f"scenario_{n}" for n in range(5)])
WIDE = OUTCOMES.join(SCENARIOS)
LONG = WIDE.melt(list(OUTCOMES), var_name="path", value_name="forecast")


def with_cell(frame, column, rows, value):
    return frame.assign(**{column: frame[column].mask(frame.index.isin(rows), value)})


@pytest.mark.parametrize(
    "files",
    [
        [LONG],
        [LONG.drop(columns="path").rename(columns={"forecast": "scenario"})],
        [with_cell(LONG, "realised", range(40, 200), np.nan)],
        [OUTCOMES[::-1], KEYS.join(SCENARIOS)],
        [WIDE[:15], WIDE[15:]],
        [WIDE.rename(columns=lambda name: name.replace("scenario_", "s"))],
        [WIDE.rename(columns={"date": "origin"}).assign(target_date="2030-01-01")],
    ],
    ids=["rows", "no path", "outcome once", "outcomes apart", "two parts", "numbered", "two dates"],
)
def test_every_layout_gives_the_same_result(files):
    assert result_of(KIND, *files, **QUICK) == result_of(KIND, WIDE, **QUICK)


def test_ready_pits_take_their_horizon_from_a_column_or_an_option_and_may_count_days():
    stated = result_of(KIND, PITS, **QUICK)
    counted = result_of(KIND, PITS.drop(columns="horizon").assign(date=10 * np.arange(40)), horizons=21, **QUICK)
    assert stated["source"] == "pits"
    assert stated["factors"][0]["horizons"] == counted["factors"][0]["horizons"]


def test_weights_follow_the_order_of_the_horizons_given():
    pits = pd.concat([PITS, PITS.assign(horizon=5), PITS.assign(horizon=10)])
    horizons = result_of(KIND, pits, horizons="21,5", weights="3,1", **QUICK)["factors"][0]["horizons"]
    assert [(one["horizon"], one["weight"]) for one in horizons] == [(5, 0.25), (21, 0.75)]


def test_missing_outcomes_are_named_and_gaps_cast_doubt():
    warnings = read(KIND, with_cell(PITS, "pit", [3, 4, 5, 39], np.nan))[1].warnings()
    assert [(one.prominent, "rows 5, 6 and 7" in one.message, "row 41" in one.message) for one in warnings] == [
        (True, True, False),
        (False, False, True),
    ]


def test_doubtful_input_is_pointed_out():
    warnings = run_kind(KIND, with_cell(PITS, "pit", [0], 1).assign(horizon=365), window=100, **QUICK).warnings
    assert {one["code"] for one in warnings} == {"calendar_days", "edge_pits", "unused_options"}


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        (with_cell(PITS, "pit", [2, 9], 1.5), {}, "row 4, column “pit”: The PIT is outside [0, 1] in rows 4 and 11"),
        (with_cell(PITS, "horizon", [1], "soon"), {}, "no number of days in row 3"),
        (PITS.drop(columns="horizon"), {}, "horizon is not stated"),
        (PITS, {"horizons": "21,63"}, "No forecast has the horizon 63"),
        (PITS, {"start": "2031-01-01"}, "No forecast is left"),
        (pd.concat([PITS, PITS[:1]]), {}, "row 42: There is more than one forecast"),
        (PITS.assign(pit=np.nan), {}, "No forecast has an outcome"),
        (with_cell(LONG, "realised", [40], 9), {}, "row 42: There are different outcomes"),
        (pd.concat([LONG, LONG[:1]]), {}, "A path is repeated"),
        (OUTCOMES.assign(forecast=1.5), {}, "fewer than 2 values"),
        (OUTCOMES.assign(forecast_5=1.5, forecast_50=2.5, forecast_95=3.5), {}, "not numbered in turn"),
        (OUTCOMES.assign(forecast_mean=1.5, forecast_sd=2.5), {}, "No column is recognised as Forecast"),
        (KEYS.join(SCENARIOS), {}, "No column is recognised as Realised"),
    ],
)
def test_bad_input_is_explained(file, options, message):
    assert message in problem_of(KIND, file, **options, **QUICK)["detail"]


def prominent(*files, **options):
    return [warning.code for warning in read(KIND, *files, **options)[1].warned if warning.prominent]


@pytest.mark.parametrize(
    ("header", "cell", "days"),
    [
        ("horizon_months", 3, 63),
        ("Horizon (years)", 0.25, 63),
        ("tenor_years", 1, 252),
        ("horizon_months", "1y", 252),
        ("horizon_calendar_days", 14, 10),
        ("horizon", "T+10", 10),
    ],
)
def test_a_header_gives_the_unit_of_bare_horizons(header, cell, days):
    forecasts = read(KIND, PITS.drop(columns="horizon").assign(**{header: cell}))[0].forecasts
    assert set(forecasts.rows["horizon"]) == {days}


def test_overlap_that_the_horizon_does_not_explain_is_pointed_out():
    walk, origins = np.random.default_rng(1).standard_normal(2100).cumsum(), np.arange(10, 2000, 10)
    pits = pd.DataFrame({"date": origins, "pit": special.ndtr((walk[origins + 63] - walk[origins]) / 63**0.5)})
    assert prominent(pits.assign(horizon=3)) == ["hidden_overlap"]
    assert prominent(pits.assign(horizon="3m")) == []


@pytest.mark.parametrize("header", ["quantile", "probability"])
def test_quantiles_and_weighted_scenarios_are_refused(header):
    uneven = LONG.assign(**{header: np.repeat([0.01, 0.05, 0.5, 0.95, 0.99], 40)})
    assert problem_of(KIND, uneven)["column"] == header


def test_equal_weights_and_evenly_spaced_quantiles_are_scenarios():
    even = LONG.assign(weight=0.2, quantile=np.repeat(np.arange(1, 6) / 6, 40))
    assert read(KIND, even)[0].forecasts.scenarios.shape == (40, 5)


def test_pooled_models_other_units_and_an_unread_mpor_are_pointed_out():
    unnumbered = LONG.drop(columns="path")
    assert prominent(unnumbered) == []
    assert prominent(pd.concat([unnumbered.assign(model=name) for name in "ab"])) == ["pooled_scenarios"]
    assert prominent(LONG.assign(realised=100 * LONG["realised"])) == ["scenario_units"]
    assert prominent(PITS.assign(mpor=10)) == ["mpor_column"]
