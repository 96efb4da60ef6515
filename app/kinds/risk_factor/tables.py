"""The report's tables, for export."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.kinds.kind import Json, Sheet, Stored
from app.reports.exports import TEST_FIELDS, pick, test_rows

SUMMARY = ("verdict.outcome", "verdict.summary", "first_origin", "last_origin", "detection")
HORIZON = ("horizon", "forecasts", "independent", "weight", "bias", "spread", "reason")
POWER = ("factor", "horizon", "test", "volatility_multiple", "drift_error", "mean_p_value", "rejected")


def tables(run: Stored) -> dict[str, Sheet]:
    factors, correlations = run.result["factors"], run.result["correlations"] or {"pairs": [], "blocks": []}
    sheets = {
        "factors": Sheet(["factor", *SUMMARY], (pick(one, ["name", *SUMMARY]) for one in factors)),
        **series_sheets(run, "factor", factors),
        "power": Sheet(POWER, (row for one in factors if one["power"] for row in _power_rows(one))),
    }
    if correlations["pairs"]:
        header = ["factor", "other_factor", "failing_factors", "correlation", "adjusted_p_value"]
        sheets["pairs"] = Sheet([*header, "horizon", *TEST_FIELDS], _pair_rows(correlations["pairs"]))
        header = ["class", "other_class", "pairs", "flagged_pairs"]
        sheets["blocks"] = Sheet([*header, "horizon", *TEST_FIELDS], _block_rows(correlations["blocks"]))
    return sheets


def series_sheets(run: Stored, noun: str, every: Sequence[Json]) -> dict[str, Sheet]:
    """The tests, horizons and PITs of any series of forecasts."""
    tests = ([one["name"], *row] for one in every for row in _test_rows(one))
    horizons = ([one["name"], *pick(horizon, HORIZON)] for one in every for horizon in one["horizons"])
    return {
        "tests": Sheet([noun, "horizon", *TEST_FIELDS], tests),
        "horizons": Sheet([noun, *HORIZON], horizons),
        "pits": stored_columns(run, "pits", noun, every, ("horizon", "origin", "pit")),
    }


def stored_columns(run: Stored, name: str, noun: str, every: Sequence[Json], columns: Sequence[str]) -> Sheet:
    """The series `name`-0, `name`-1 and so on, one below the other."""
    rows = (
        [one["name"], *row]
        for position, one in enumerate(every)
        for row in zip(*pick(run.series(f"{name}-{position}"), columns), strict=True)
    )
    return Sheet([noun, *columns], rows)


def _test_rows(tested: Json) -> Iterator[list[Any]]:
    for one in (*tested["horizons"], {"horizon": "all", "tests": tested["tests"]}):
        yield from ([one["horizon"], *row] for row in test_rows(one["tests"]))


def _power_rows(factor: Json) -> Iterator[list[Any]]:
    power = factor["power"]
    for table in power["tables"]:
        label = [factor["name"], table["horizon"] if table["horizon"] is not None else "all", table["distance"]]
        for volatility, *row in zip(power["volatilities"], table["mean_p_value"], table["rejected"], strict=True):
            yield from ([*label, volatility, *cell] for cell in zip(power["drifts"], *row, strict=True))


def _pair_rows(pairs: Sequence[Json]) -> Iterator[list[Any]]:
    for pair in pairs:
        label = [*pair["factors"], ", ".join(pair["failing_factors"]), pair["correlation"], pair["adjusted_p_value"]]
        yield from (label + row for row in _test_rows(pair))


def _block_rows(blocks: Sequence[Json]) -> Iterator[list[Any]]:
    for block in blocks:
        label = [*(block["classes"] or ("all", "all")), block["pairs"], block["flagged_pairs"]]
        yield from (label + row for row in _test_rows(block))
