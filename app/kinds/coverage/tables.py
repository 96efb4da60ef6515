"""The report's tables, for export."""

from collections.abc import Iterator
from typing import Any

from app.core.documents import Json
from app.reports.fits import FIT_FIELDS, fit_rows
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts, paths_in, pick, test_rows

SIDE = paths_in(
    "backtest.verdict.outcome backtest.observations backtest.exceedances days average_coverage lowest_coverage",
    "lowest_date days_below_target",
)
CHANGES = ("first_date", "last_date", "observations", "changes", "rises", "exceedances")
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
    actual = result["actual"]
    changes = {"margin_changes": Sheet(CHANGES, [pick(actual, CHANGES)])} if "rises" in actual else {}
    by_side = Parts(run, sides, ["side"])
    spreads = ("expected_loss", "share_of_margin", "liquidity")
    return {
        "actual_margin": by_side.summary(SIDE),
        **changes,
        **sheets,
        "actual_margin_tests": by_side.stack(TEST_FIELDS, lambda _, side: test_rows(side["backtest"]["tests"])),
        "below_target": by_side.listed("periods_below_target", PERIOD),
        "liquidity": by_side.stack(
            ("measure", *SPREAD), lambda _, side: ([one, *pick(side[one], SPREAD)] for one in spreads)
        ),
    }


def _whole(run: Stored, name: str) -> Sheet:
    columns = run.series(name)
    return Sheet(list(columns), zip(*columns.values(), strict=True))
