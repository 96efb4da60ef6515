"""The report's tables, for export."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.days import Days
from app.kinds.backtest.house import HouseDay
from app.kinds.backtest.report import fails_only_alone, houses_of
from app.reports.exports import TEST_FIELDS, pick, test_rows
from app.reports.plot import spells
from app.reports.stored import Sheet, Stored

KEY = ("account", "model", "side")
SUMMARY = (
    *("confidence", "first_date", "last_date", "observations", "exceedances", "expected_exceedances"),
    *("verdict.outcome", "adjusted_p_value", "coverage.achieved", "coverage.lower", "coverage.upper"),
    *("margin_factor", "detection.detectable_rate", "traffic_light.full.zone", "traffic_light.last_250.zone"),
)
RANKING = ("model", "rank", "score", "exceedances", "zone", "diebold_mariano.statistic", "diebold_mariano.p_value")
EXCEEDANCE = ("date", "loss", "margin", "uncovered", "days_since_last", "super")
SPELL = ("first_date", "last_date", "days", "exceedances")
ALONE = "fails only alone: among so many, chance can explain it"


def tables(run: Stored) -> dict[str, Sheet]:
    def for_each_series(header: Iterable[str], rows: Callable[[int, Json], Iterable[list[Any]]]) -> Sheet:
        every = enumerate(run.result["series"])
        return Sheet([*KEY, *header], (pick(one, KEY) + row for at, one in every for row in rows(at, one)))

    # Runs stored before stressed days were marked keep the columns that they had.
    marks_stress = "met_target" in run.result["series"][0]
    summary = (*SUMMARY, "met_target", "note") if marks_stress else SUMMARY
    exceedance = (*EXCEEDANCE, "stressed") if marks_stress else EXCEEDANCE
    test_fields = (*TEST_FIELDS, "note") if marks_stress else TEST_FIELDS

    first = run.result["series"][0]
    procyclicality = [f"procyclicality.{name}" for name in first["procyclicality"]]
    regulatory = [f"disclosure.{name}" for name in first["disclosure"]] + procyclicality

    def noted(series: Json) -> Json:
        return series | {"note": ALONE if fails_only_alone(run, series) else None}

    sheets = {
        "series": for_each_series(summary, lambda _, series: [pick(noted(series), summary)]),
        "tests": for_each_series(test_fields, lambda _, series: test_rows(series["tests"], test_fields)),
        "exceedances": for_each_series(
            exceedance, lambda at, _: (pick(day, exceedance) for day in Days.load(run, at).exceedances())
        ),
        "disclosure": for_each_series(regulatory, lambda _, series: [pick(series, regulatory)]),
        "rolling_coverage": for_each_series(("date", "coverage"), lambda at, _: _rolling(Days.load(run, at))),
    }
    if marks_stress:
        sheets["stressed_days"] = for_each_series(SPELL, lambda at, _: _stressed_spells(Days.load(run, at)))
    if houses := houses_of(run):

        def for_each_house(header: Iterable[str], rows: Callable[[Json], Iterable[list[Any]]]) -> Sheet:
            return Sheet([*KEY[1:], *header], (pick(house, KEY[1:]) + row for house in houses for row in rows(house)))

        def days_under(key: str) -> Sheet:
            return for_each_house(HouseDay.model_fields, lambda house: (list(day.values()) for day in house[key]))

        global_tests = for_each_house(test_fields, lambda house: test_rows(house["tests"], test_fields))
        sheets = {"series": sheets["series"], "global_tests": global_tests} | sheets
        sheets |= {key: days_under(key) for key in ("most_accounts_uncovered", "most_money_uncovered")}
    if comparisons := run.result["comparisons"]:
        key, ranking = ("account", "side", "benchmark"), [*RANKING, *procyclicality]
        rows = (pick(one, key) + pick(model, ranking) for one in comparisons for model in one["models"])
        sheets = {"series": sheets["series"], "rival_models": Sheet([*key, *ranking], rows)} | sheets
    return sheets


def _rolling(days: Days) -> Iterable[list[Any]]:
    """Only the days on which it changes, which keeps a thousand accounts within one sheet."""
    known = ~np.isnan(days.rolling_coverage)
    coverage, labels = days.rolling_coverage[known], days.labels[known]
    return ([labels[day].item(), coverage[day].item()] for day in np.flatnonzero(np.diff(coverage, prepend=-1)))


def _stressed_spells(days: Days) -> Iterable[list[Any]]:
    assert days.stressed is not None
    for first, last in spells(days.stressed).tolist():
        hits = np.searchsorted(days.hit_days, last, "right") - np.searchsorted(days.hit_days, first)
        yield [days.labels[first].item(), days.labels[last].item(), last - first + 1, int(hits)]
