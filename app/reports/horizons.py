"""The parts of a report that serve any series of forecasts, be it of a factor or of a portfolio."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from app.core.documents import Json
from app.reports import pit_charts
from app.reports.heat_maps import p_value_map
from app.reports.selection import chosen
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts, test_rows

MAX_IN_ONE_FILE = 6
MAX_MAPPED = 40
MAX_HORIZONS_DRAWN = 4
POWER = ("horizon", "test", "volatility_multiple", "drift_error", "mean_p_value", "rejected")
HORIZON = ("horizon", "forecasts", "independent", "weight", "bias", "spread", "reason")


def weakest_first(every: Sequence[Json], test: str) -> list[int]:
    return sorted(range(len(every)), key=lambda position: every[position]["tests"][test]["p_value"] or 2)


def detailed(run: Stored, every: Sequence[Json], test: str) -> list[int]:
    """The positions of the series whose own reports go on this page."""
    return chosen(run, weakest_first(every, test), int(len(every) == 1), MAX_IN_ONE_FILE)


def overview_map(run: Stored, every: Sequence[Json], test: str) -> Json:
    """Each series' p-value at each horizon, and over them all."""
    shown = [every[position] for position in sorted(weakest_first(every, test)[:MAX_MAPPED])]
    by_horizon = [{one["horizon"]: one["tests"][test]["p_value"] for one in series["horizons"]} for series in shown]
    horizons = sorted({horizon for found in by_horizon for horizon in found})
    cells = [
        [(p_value, False) for p_value in (*map(found.get, horizons), series["tests"][test]["p_value"])]
        for series, found in zip(shown, by_horizon, strict=True)
    ]
    columns = [*(f"{horizon} days" for horizon in horizons), "All"]
    return p_value_map([series["name"] for series in shown], columns, cells, run.options["significance"])


def horizon_charts(run: Stored, position: int, series: Json, test: str) -> list[Json]:
    """Of many horizons, those drawn are the shortest, the longest and the weakest."""
    tested = [one for one in series["horizons"] if not one["reason"]]
    if len(tested) > MAX_HORIZONS_DRAWN:
        weakest = [tested[1:-1][at] for at in weakest_first(tested[1:-1], test)[: MAX_HORIZONS_DRAWN - 2]]
        tested = [one for one in tested if one in (tested[0], tested[-1], *weakest)]
    columns = {name: np.array(values) for name, values in run.series(f"pits-{position}").items()}
    bands, charts = run.series(f"bands-{position}"), []
    for one in tested:
        pits, origins = (columns[name][columns["horizon"] == one["horizon"]] for name in ("pit", "origin"))
        charts.append(
            {
                "horizon": one,
                "histogram": pit_charts.histogram(pits, height=270),
                "pp_plot": pit_charts.pp_plot(pits, bands[str(one["horizon"])], height=270),
                "over_time": pit_charts.over_time(origins, pits, None if origins.dtype.kind == "U" else "Day", 210),
            }
        )
    return charts


def series_sheets(series: Parts) -> dict[str, Sheet]:
    """The tests, horizons and PITs of any series of forecasts."""
    return {
        "tests": series.stack(("horizon", *TEST_FIELDS), lambda _, one: rows_by_horizon(one)),
        "horizons": series.listed("horizons", HORIZON),
        "pits": series.series(("horizon", "origin", "pit"), "pits-"),
    }


def rows_by_horizon(tested: Json) -> Iterator[list[Any]]:
    for one in (*tested["horizons"], {"horizon": "all", "tests": tested["tests"]}):
        yield from ([one["horizon"], *row] for row in test_rows(one["tests"]))


def power_rows(power: Json | None) -> Iterator[list[Any]]:
    if not power:
        return
    for table in power["tables"]:
        label = [table["horizon"] if table["horizon"] is not None else "all", table["distance"]]
        for volatility, *row in zip(power["volatilities"], table["mean_p_value"], table["rejected"], strict=True):
            yield from ([*label, volatility, *cell] for cell in zip(power["drifts"], *row, strict=True))
