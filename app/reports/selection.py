"""Which of a run's several parts a report shows in full."""

from app.core.documents import Json
from app.core.problems import ProblemError
from app.reports.stored import Stored

WORST_FIRST = ("fail", "inconclusive", "pass", "conservative")
MOST_ON_A_PAGE, MOST_IN_A_FILE = 3, 20


def worst_first(parts: list[Json]) -> list[int]:
    def rank(at: int) -> tuple[int, float]:
        verdict = parts[at]["verdict"]
        p_values = [finding["p_value"] or 0.0 for finding in verdict["findings"]]
        return WORST_FIRST.index(verdict["outcome"]), min(p_values, default=1.0)

    return sorted(range(len(parts)), key=rank)


def shown(run: Stored, parts: list[Json]) -> list[int]:
    if run.part is None:
        return worst_first(parts)[: MOST_IN_A_FILE if run.standalone else MOST_ON_A_PAGE]
    if run.part not in map(str, range(len(parts))):
        raise ProblemError("The run has no such part.", "Choose one from the report's table.", status=404)
    return [int(run.part)]
