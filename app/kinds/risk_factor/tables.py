"""The report's tables, for export."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.core.documents import Json
from app.reports.horizons import POWER, power_rows, rows_by_horizon, series_sheets
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts

SUMMARY = ("verdict.outcome", "verdict.summary", "first_origin", "last_origin", "detection")


def tables(run: Stored) -> dict[str, Sheet]:
    factors = Parts(run, run.result["factors"], ["name"], "factor")
    correlations = run.result["correlations"] or {"pairs": [], "blocks": []}
    sheets = {
        "factors": factors.summary(SUMMARY),
        **series_sheets(factors),
        "power": factors.stack(POWER, lambda _, one: power_rows(one["power"])),
    }
    if classes := run.result.get("classes"):
        by_class = Parts(run, classes, ["name"], "class")
        sheets["classes"] = by_class.stack(("horizon", *TEST_FIELDS), lambda _, one: rows_by_horizon(one))
    if correlations["pairs"]:
        header = ["factor", "other_factor", "failing_factors", "correlation", "adjusted_p_value"]
        sheets["pairs"] = Sheet([*header, "horizon", *TEST_FIELDS], _pair_rows(correlations["pairs"]))
        header = ["class", "other_class", "pairs", "flagged_pairs"]
        sheets["blocks"] = Sheet([*header, "horizon", *TEST_FIELDS], _block_rows(correlations["blocks"]))
    return sheets


def _pair_rows(pairs: Sequence[Json]) -> Iterator[list[Any]]:
    for pair in pairs:
        label = [*pair["factors"], ", ".join(pair["failing_factors"]), pair["correlation"], pair["adjusted_p_value"]]
        yield from (label + row for row in rows_by_horizon(pair))


def _block_rows(blocks: Sequence[Json]) -> Iterator[list[Any]]:
    for block in blocks:
        label = [*(block["classes"] or ("all", "all")), block["pairs"], block["flagged_pairs"]]
        yield from (label + row for row in rows_by_horizon(block))
