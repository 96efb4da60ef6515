"""What the report's template needs."""

from collections.abc import Callable

from app.core.documents import Json
from app.reports.heat_maps import Cell, p_value_map
from app.reports.horizons import MAX_MAPPED, detailed, horizon_charts, overview_map
from app.reports.stored import Stored

TEST_NAMES = {"anderson_darling": "Anderson-Darling", "cramer_von_mises": "Cramér-von Mises"}
FINDINGS = {"misspecified": "Wrong forecast distribution", "correlation": "Wrong joint moves"}
MAX_PAIRS_LISTED = 200


def report(run: Stored) -> Json:
    every, test = run.result["factors"], run.options["distance"]
    overview = len(every) > 1 and run.part is None
    details = [
        {"position": at, "series": every[at], "charts": horizon_charts(run, at, every[at], test)}
        for at in detailed(run, every, test)
    ]
    correlations = run.result["correlations"]
    return {
        "test": test,
        "test_names": {test: TEST_NAMES[test]} | TEST_NAMES,
        "finding_titles": FINDINGS,
        "details": details,
        "overview": overview_map(run, every, test) if overview else None,
        "max_mapped": MAX_MAPPED,
        "pairs": _pairs(run, correlations, test) if overview and correlations and correlations["pairs"] else None,
    }


def either_sign(tests: Json, test: str) -> float | None:
    """The smaller p-value of the sum and the difference, times their number."""
    found = [tests[key]["p_value"] for key in (test, f"{test}_difference") if key in tests]
    return None if None in found else min(1.0, len(found) * min(found))


def _pairs(run: Stored, correlations: Json, test: str) -> Json:
    pairs, level = correlations["pairs"], run.options["significance"]
    by_names = {frozenset(pair["factors"]): pair for pair in pairs}
    names = list(dict.fromkeys(name for pair in pairs for name in pair["factors"]))

    def pair_map(tests: Callable[[Json], Json]) -> Json:
        def cell(row: int, column: int) -> Cell:
            pair = by_names[frozenset((names[row], names[column]))] if column < row else None
            return (either_sign(tests(pair), test), bool(pair["failing_factors"])) if pair else (None, False)

        cells = [[cell(row, column) for column in range(len(names) - 1)] for row in range(1, len(names))]
        return p_value_map(names[1:], names[:-1], cells, level)

    def horizon_map(at: int) -> Json:
        return pair_map(lambda pair: pair["horizons"][at]["tests"])

    overall, *blocks = correlations["blocks"]
    tested = [(at, one["horizon"]) for at, one in enumerate(overall["horizons"]) if not one["tests"][test]["reason"]]
    by_horizon = len(names) > 2 and len(tested) > 1
    return {
        "map": pair_map(lambda pair: pair["tests"]),
        "horizon_maps": {horizon: horizon_map(at) for at, horizon in tested} if by_horizon else {},
        "block_map": _block_map(blocks, test, level) if blocks else None,
        "wide": len(names) > 8,
        "listed": sorted(pairs, key=lambda pair: either_sign(pair["tests"], test) or 2)[:MAX_PAIRS_LISTED],
    }


def _block_map(blocks: list[Json], test: str, level: float) -> Json:
    found = {tuple(one["classes"]): (either_sign(one["tests"], test), one["flagged_pairs"] > 0) for one in blocks}
    classes = sorted({name for pair in found for name in pair})
    return p_value_map(classes, classes, [[found.get((b, a), (None, False)) for b in classes] for a in classes], level)
