"""The report's tables, for export."""

from collections.abc import Callable, Iterable
from typing import Any

from app.kinds.backtest.days import Days
from app.kinds.kind import Json, Sheet, Stored
from app.reports.exports import TEST_FIELDS, pick, test_rows

KEY = ("account", "model", "side")
SUMMARY = (
    *("confidence", "first_date", "last_date", "observations", "exceedances", "expected_exceedances"),
    *("verdict.outcome", "verdict.summary", "coverage.achieved", "coverage.lower", "coverage.upper"),
    *("margin_factor", "detection.detectable_rate", "traffic_light.full.zone", "traffic_light.last_250.zone"),
)
EXCEEDANCE = ("date", "loss", "margin", "uncovered", "days_since_last", "super")


def tables(run: Stored) -> dict[str, Sheet]:
    def for_each_series(header: Iterable[str], rows: Callable[[int, Json], Iterable[list[Any]]]) -> Sheet:
        every = enumerate(run.result["series"])
        return Sheet([*KEY, *header], (pick(one, KEY) + row for at, one in every for row in rows(at, one)))

    return {
        "series": for_each_series(SUMMARY, lambda _, series: [pick(series, SUMMARY)]),
        "tests": for_each_series(TEST_FIELDS, lambda _, series: test_rows(series["tests"])),
        "exceedances": for_each_series(
            EXCEEDANCE, lambda at, _: (pick(day, EXCEEDANCE) for day in Days.load(run, at).exceedances())
        ),
    }
