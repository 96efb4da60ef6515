"""The report's tables, for export."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from app.kinds.backtest.days import Days
from app.kinds.backtest.house import HouseDay
from app.kinds.backtest.report import houses_of
from app.kinds.kind import Json, Sheet, Stored
from app.reports.exports import TEST_FIELDS, pick, test_rows
from marginproof.backtesting.disclosure import YEAR_ROWS, Disclosure, Procyclicality

KEY = ("account", "model", "side")
SUMMARY = (
    *("confidence", "first_date", "last_date", "observations", "exceedances", "expected_exceedances"),
    *("verdict.outcome", "adjusted_p_value", "coverage.achieved", "coverage.lower", "coverage.upper"),
    *("margin_factor", "detection.detectable_rate", "traffic_light.full.zone", "traffic_light.last_250.zone"),
)
REGULATORY = (
    *(f"disclosure.{name}" for name in Disclosure.__dataclass_fields__),
    *(f"procyclicality.{name}" for name in Procyclicality.__dataclass_fields__),
)
RANKING = (
    *("model", "rank", "score", "exceedances", "zone", "diebold_mariano.statistic", "diebold_mariano.p_value"),
    *(f"procyclicality.{name}" for name in Procyclicality.__dataclass_fields__),
)
EXCEEDANCE = ("date", "loss", "margin", "uncovered", "days_since_last", "super")


def tables(run: Stored) -> dict[str, Sheet]:
    def for_each_series(header: Iterable[str], rows: Callable[[int, Json], Iterable[list[Any]]]) -> Sheet:
        every = enumerate(run.result["series"])
        return Sheet([*KEY, *header], (pick(one, KEY) + row for at, one in every for row in rows(at, one)))

    sheets = {
        "series": for_each_series(SUMMARY, lambda _, series: [pick(series, SUMMARY)]),
        "tests": for_each_series(TEST_FIELDS, lambda _, series: test_rows(series["tests"])),
        "exceedances": for_each_series(
            EXCEEDANCE, lambda at, _: (pick(day, EXCEEDANCE) for day in Days.load(run, at).exceedances())
        ),
        "disclosure": for_each_series(REGULATORY, lambda _, series: [pick(series, REGULATORY)]),
        "rolling_coverage": for_each_series(("date", "coverage"), lambda at, _: _rolling(Days.load(run, at))),
    }
    if houses := houses_of(run):

        def for_each_house(header: Iterable[str], rows: Callable[[Json], Iterable[list[Any]]]) -> Sheet:
            return Sheet([*KEY[1:], *header], (pick(house, KEY[1:]) + row for house in houses for row in rows(house)))

        def days_under(key: str) -> Sheet:
            return for_each_house(HouseDay.model_fields, lambda house: (list(day.values()) for day in house[key]))

        global_tests = for_each_house(TEST_FIELDS, lambda house: test_rows(house["tests"]))
        sheets = {"series": sheets["series"], "global_tests": global_tests} | sheets
        sheets |= {key: days_under(key) for key in ("most_accounts_uncovered", "most_money_uncovered")}
    if comparisons := run.result["comparisons"]:
        key = ("account", "side", "benchmark")
        rows = (pick(one, key) + pick(model, RANKING) for one in comparisons for model in one["models"])
        sheets = {"series": sheets["series"], "rival_models": Sheet([*key, *RANKING], rows)} | sheets
    return sheets


def _rolling(days: Days) -> Iterable[list[Any]]:
    """Only the days on which it changes, which keeps a thousand accounts within one sheet."""
    coverage, labels = days.rolling_coverage[YEAR_ROWS - 1 :], days.labels[YEAR_ROWS - 1 :]
    return ([labels[day].item(), coverage[day].item()] for day in np.flatnonzero(np.diff(coverage, prepend=-1)))
