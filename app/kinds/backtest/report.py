"""What the report's template needs."""

from app.kinds.backtest import charts
from app.kinds.backtest.days import Days
from app.kinds.backtest.glossary import FINDINGS, QUESTIONS
from app.kinds.backtest.series import series_names
from app.kinds.kind import Json, Stored
from app.problems import ProblemError

MOST_LISTED = 300
MOST_IN_ONE_FILE = 20
WORST_FIRST = ("fail", "inconclusive", "pass", "conservative")


def names_of(run: Stored) -> list[str]:
    return series_names([(series["account"], series["model"], series["side"]) for series in run.result["series"]])


def report(run: Stored) -> Json:
    every, names = run.result["series"], names_of(run)
    return {
        "names": names,
        "details": [_detail(run, position, names[position]) for position in _shown(run)],
        "overview": len(every) > 1 and run.part is None,
        "questions": QUESTIONS,
        "finding_titles": FINDINGS,
    }


def _shown(run: Stored) -> list[int]:
    every = run.result["series"]
    if run.part is not None:
        if run.part not in map(str, range(len(every))):
            raise ProblemError("The run has no such series.", "Choose one from the report's table.", status=404)
        return [int(run.part)]
    if len(every) > 1 and not run.standalone:
        return []
    ranked = sorted(range(len(every)), key=lambda position: WORST_FIRST.index(every[position]["verdict"]["outcome"]))
    return sorted(ranked[:MOST_IN_ONE_FILE])


def _detail(run: Stored, position: int, name: str) -> Json:
    series, days = run.result["series"][position], Days.load(run, position)
    exceedances = days.exceedances()
    largest = sorted(range(len(exceedances)), key=lambda index: -exceedances[index]["uncovered"])[:MOST_LISTED]
    return {
        "position": position,
        "name": name,
        "series": series,
        "exceedances": [exceedances[index] for index in sorted(largest)],
        "pnl_chart": charts.pnl_against_margin(days),
        "count_chart": charts.cumulative_count(days, series, run.options["significance"]),
        "gap_chart": charts.gaps(days, series),
        "risk_map": charts.risk_map_grid(series),
    }
