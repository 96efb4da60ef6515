"""The report's tables, for export."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.core.documents import Json
from app.reports.horizons import rows_by_horizon, series_sheets
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts

SUMMARY = ("verdict.outcome", "verdict.summary", "first_origin", "last_origin", "detection")
POWER = ("horizon", "test", "volatility_multiple", "drift_error", "mean_p_value", "rejected")


def tables(run: Stored) -> dict[str, Sheet]:
    factors = Parts(run, run.result["factors"], ["name"], "factor")
    correlations = run.result["correlations"] or {"pairs": [], "blocks": []}
    sheets = {"factors": factors.summary(SUMMARY), **series_sheets(factors), "power": factors.stack(POWER, _power_rows)}
    if correlations["pairs"]:
        header = ["factor", "other_factor", "failing_factors", "correlation", "adjusted_p_value"]
        sheets["pairs"] = Sheet([*header, "horizon", *TEST_FIELDS], _pair_rows(correlations["pairs"]))
        header = ["class", "other_class", "pairs", "flagged_pairs"]
        sheets["blocks"] = Sheet([*header, "horizon", *TEST_FIELDS], _block_rows(correlations["blocks"]))
    return sheets


def _power_rows(_: int, factor: Json) -> Iterator[list[Any]]:
    power = factor["power"]
    for table in power["tables"] if power else ():
        label = [table["horizon"] if table["horizon"] is not None else "all", table["distance"]]
        for volatility, *row in zip(power["volatilities"], table["mean_p_value"], table["rejected"], strict=True):
            yield from ([*label, volatility, *cell] for cell in zip(power["drifts"], *row, strict=True))


def _pair_rows(pairs: Sequence[Json]) -> Iterator[list[Any]]:
    for pair in pairs:
        label = [*pair["factors"], ", ".join(pair["failing_factors"]), pair["correlation"], pair["adjusted_p_value"]]
        yield from (label + row for row in rows_by_horizon(pair))


def _block_rows(blocks: Sequence[Json]) -> Iterator[list[Any]]:
    for block in blocks:
        label = [*(block["classes"] or ("all", "all")), block["pairs"], block["flagged_pairs"]]
        yield from (label + row for row in rows_by_horizon(block))
