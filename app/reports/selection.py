"""Which of a run's several parts a report shows in full."""

from collections.abc import Callable, Sequence

from app.core.documents import Json
from app.core.problems import ProblemError
from app.reports.stored import Stored

WORST_FIRST = ("fail", "inconclusive", "pass", "conservative")
MAX_ON_A_PAGE, MAX_IN_A_FILE = 3, 20


def worst_first(parts: list[Json]) -> list[int]:
    def rank(at: int) -> tuple[int, float]:
        verdict = parts[at]["verdict"]
        p_values = [finding["p_value"] or 0.0 for finding in verdict["findings"]]
        return WORST_FIRST.index(verdict["outcome"]), min(p_values, default=1.0)

    return sorted(range(len(parts)), key=rank)


def chosen(run: Stored, ranking: Sequence[int], on_a_page: int, in_a_file: int) -> list[int]:
    """The part that the reader asked for, or else the first of the `ranking`."""
    if run.part is None:
        return list(ranking[: in_a_file if run.standalone else on_a_page])
    if run.part not in map(str, ranking):
        raise ProblemError("The run has no such part.", "Choose one from the report's table.", status=404)
    return [int(run.part)]


def shown(run: Stored, parts: list[Json]) -> list[int]:
    return chosen(run, worst_first(parts), MAX_ON_A_PAGE, MAX_IN_A_FILE)


def in_parts(run: Stored, parts: list[Json], name: str, detail: Callable[[Stored, int], Json]) -> Json:
    """The variables of report_in_parts.html. `name` is the key that names a part."""
    details = [detail(run, at) | {"position": at} for at in shown(run, parts)]
    return {"parts_list": parts, "names": [part[name] for part in parts], "details": details}
