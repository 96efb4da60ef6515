"""What the report's template needs."""

from app.core.documents import Json
from app.kinds.backtest import charts
from app.kinds.backtest.days import Days
from app.kinds.backtest.heat_map import accounts_by_date
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import series_names
from app.reports.findings import finding_titles, rests_on_old_evidence
from app.reports.selection import shown, worst_first
from app.reports.stored import Stored
from marginproof.analyses.backtest import GLOBAL_TESTS, described_tests

MAX_LISTED = 300
MAX_COMPARISONS = 6
RIVALS_SHARE = ("account", "side", "basis", "horizon", "confidence")


def names_of(run: Stored) -> list[str]:
    return series_names(run.result["series"])


def houses_of(run: Stored) -> list[Json]:
    return [run.result["global"], *run.result["further_globals"]] if run.result["global"] else []


def report(run: Stored) -> Json:
    every, names = run.result["series"], names_of(run)
    overview = len(every) > 1 and run.part is None
    return {
        "names": names,
        "house_names": series_names(houses_of(run)),
        "ranking": worst_first(every),
        "houses": [_house(run, index, house) for index, house in enumerate(houses_of(run))] if overview else [],
        "comparisons": _comparisons(run),
        "global_meanings": GLOBAL_TESTS,
        "details": [_detail(run, position, names[position]) for position in _shown(run)],
        "overview": overview,
        "questions": described_tests(),
        "finding_titles": finding_titles(every),
        "fails_only_alone": [fails_only_alone(run, series) for series in every],
        "superseded": lambda verdict: rests_on_old_evidence(verdict, every),
    }


def fails_only_alone(run: Stored, series: Json) -> bool:
    """Whether it fails on its own, but not once the number of series is allowed for."""
    unnamed = (series["adjusted_p_value"] or 0) > run.options["significance"]
    return series["verdict"]["outcome"] == "fail" and (unnamed or run.result["verdict"]["outcome"] != "fail")


def _shown(run: Stored) -> list[int]:
    """The page of several series is an overview alone; the downloaded file cannot link, so it holds the worst too."""
    every = run.result["series"]
    return [] if len(every) > 1 and run.part is None and not run.standalone else sorted(shown(run, every))


def _house(run: Stored, index: int, house: Json) -> Json:
    return house | {"position": index, "heat_map": accounts_by_date(run.series(f"accounts-{index}"))}


def _comparisons(run: Stored) -> list[Json]:
    """With many accounts, each one's rivals are shown on its own page."""
    every = run.result["comparisons"]
    if run.part is not None:
        series = run.result["series"][_shown(run)[0]]
        every = [one for one in every if all(one.get(key, series.get(key)) == series.get(key) for key in RIVALS_SHARE)]
    elif len(every) > MAX_COMPARISONS:
        return []
    names = series_names(every)
    named = zip(every, names, strict=True)
    return [one | {"name": name, "chart": charts.score_against_cost(one)} for one, name in named]


def _detail(run: Stored, position: int, name: str) -> Json:
    series, days = run.result["series"][position], Days.load(run, position)
    parameters = BacktestOptions(**run.options).parameters(
        series["confidence"], series["super_confidence"], series["horizon"]
    )
    exceedances = days.exceedances()
    largest = sorted(range(len(exceedances)), key=lambda index: -(exceedances[index]["uncovered"] or 0))[:MAX_LISTED]
    return {
        "position": position,
        "name": name,
        "series": series,
        "exceedances": [exceedances[index] for index in sorted(largest)],
        "pnl_chart": None if series.get("flags_only") else charts.pnl_against_margin(days),
        "count_chart": charts.cumulative_count(days, series, parameters),
        "gap_chart": charts.gaps(days, series, parameters.span),
        "rolling_chart": charts.rolling(days, series),
        "span": parameters.span,
        "marks_stress": days.stressed is not None,
        "risk_map": charts.risk_map_grid(series, parameters),
    }
