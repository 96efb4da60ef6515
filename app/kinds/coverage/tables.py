"""The report's tables, for export."""

from collections.abc import Iterator
from typing import Any

from app.core.documents import Json
from app.reports.exports import TEST_FIELDS, pick, test_rows
from app.reports.fits import FIT_FIELDS, fit_rows
from app.reports.stored import Sheet, Stored

SIDE = (
    *("side", "backtest.verdict.outcome", "backtest.observations", "backtest.exceedances", "days"),
    *("average_coverage", "lowest_coverage", "lowest_date", "days_below_target"),
)
PERIOD = ("first_date", "last_date", "days", "worst_date", "lowest_coverage", "exceedances")
SPREAD = ("days", "minimum", "average", "maximum")
DESCRIPTION = ("observations", "mean", "standard_deviation", "minimum", "maximum", "skewness", "excess_kurtosis")
CELL = ("shocks", "tail", "level")


def tables(run: Stored) -> dict[str, Sheet]:
    result = run.result
    sides = list(result["actual"]["tails"].values()) if result["actual"] else []
    fixed, next_day = result["unconditional"]["margins"], result["next_day"]

    def cells() -> Iterator[tuple[list[Any], str, str, int]]:
        for shocks, tails in result["backtests"].items():
            for tail in tails:
                yield from (([shocks, tail, level], shocks, tail, at) for at, level in enumerate(result["levels"]))

    def tests(shocks: str, tail: str, at: int) -> Json:
        return result["models"][shocks]["tests"][tail][at]

    sheets = {
        "backtests": Sheet(
            [*CELL, "exceedances", "expected", "kupiec_p_value", "next_day_margin"],
            (
                [
                    *key,
                    result["backtests"][shocks][tail][at],
                    result["expected_exceedances"][at],
                    tests(shocks, tail, at)["kupiec"]["p_value"],
                    next_day["by_level"][shocks][tail][at],
                ]
                for key, shocks, tail, at in cells()
            ),
        ),
        "fits": Sheet(["likelihood", *FIT_FIELDS], fit_rows(result["fits"])),
        "tests": Sheet([*CELL, *TEST_FIELDS], (key + row for key, *cell in cells() for row in test_rows(tests(*cell)))),  # type: ignore[arg-type]
        "unconditional": Sheet(
            [*CELL, "return", "margin", "exceedances"],
            (
                key + [fixed[shocks][tail][name][at] for name in ("returns", "margins", "exceedances")]
                for key, shocks, tail, at in cells()
            ),
        ),
        "description": Sheet(DESCRIPTION, [pick(result["description"], DESCRIPTION)]),
        "descriptive_tests": Sheet(TEST_FIELDS, test_rows(result["description"]["tests"])),
        "days": _whole(run, "days"),
    } | {f"parameters_{name}": _whole(run, f"fits_{name}") for name in result["fits"]}
    if not sides:
        return sheets
    return {
        "actual_margin": Sheet(SIDE, (pick(side, SIDE) for side in sides)),
        **sheets,
        "actual_margin_tests": Sheet(
            ["side", *TEST_FIELDS], ([s["side"], *row] for s in sides for row in test_rows(s["backtest"]["tests"]))
        ),
        "below_target": Sheet(
            ["side", *PERIOD], ([s["side"], *pick(p, PERIOD)] for s in sides for p in s["periods_below_target"])
        ),
        "liquidity": Sheet(
            ["side", "measure", *SPREAD],
            (
                [side["side"], measure, *pick(side[measure], SPREAD)]
                for side in sides
                for measure in ("expected_loss", "share_of_margin", "liquidity")
            ),
        ),
    }


def _whole(run: Stored, name: str) -> Sheet:
    columns = run.series(name)
    return Sheet(list(columns), zip(*columns.values(), strict=True))
