"""What the report's template needs."""

from app.core.documents import Json
from app.kinds.backtest import charts
from app.kinds.backtest.accounts import AccountQuery, account_rows, fails_only_alone, houses_of, is_summary, page_of
from app.kinds.backtest.days import Days
from app.kinds.backtest.full_battery import in_full
from app.kinds.backtest.heat_map import accounts_by_date
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import BUILT
from app.kinds.backtest.remedy_report import remedy_view
from app.kinds.backtest.rules_report import rules_view
from app.kinds.backtest.series import series_names
from app.reports.findings import finding_titles, rests_on_old_evidence
from app.reports.selection import MAX_IN_A_FILE, shown
from app.reports.stored import Stored
from marginproof.analyses.backtest import GLOBAL_TESTS, described_tests

MAX_LISTED = 300
MAX_COMPARISONS = 6
MAX_ROWS_IN_A_FILE = 1000
RIVALS_SHARE = ("account", "side", "basis", "horizon", "confidence")
OVERVIEW_SERIES = "~overview"


def report(run: Stored) -> Json:
    every = run.result.get("series", [])
    member = run.result.get("member")
    several = len(every) != 1 and run.part is None and not member
    query = AccountQuery(limit=MAX_ROWS_IN_A_FILE) if run.standalone else AccountQuery(**run.query)
    digest = None
    if several:
        digest = run.series(OVERVIEW_SERIES) if is_summary(run.result) else overview(run, account_rows(run))
    if digest and query != AccountQuery():
        digest["page"] = page_of(account_rows(run), query)
    houses, names = houses_of(run.result), series_names(every)
    return {
        "overview": digest,
        "member": member,
        "may_monitor": digest["may_monitor"] if digest else _may_monitor(every),
        "regime": digest["regime"] if digest else rules_view(run, None if run.part is None else every[_shown(run)[0]]),
        "remedy": digest["remedy"] if digest else remedy_view(run, None if run.part is None else _shown(run)[0]),
        "query": query,
        "house_names": series_names(houses),
        "houses": houses if digest else [],
        "comparisons": digest["comparisons"] if digest else _comparisons(run),
        "global_meanings": GLOBAL_TESTS,
        "details": [_detail(run, position, names[position]) for position in _shown(run)],
        "questions": described_tests(),
        "finding_titles": digest["finding_titles"] if digest else finding_titles(every),
        "superseded": lambda verdict: rests_on_old_evidence(verdict, every),
    }


def overview(run: Stored, rows: list[Json]) -> Json:
    """What the first page of several series shows. A large run stores it, so that the page need not read them all."""
    every = run.result["series"]
    return {
        "count": len(every),
        "page": page_of(rows, AccountQuery()),
        "heat_maps": [accounts_by_date(run.series(f"accounts-{at}")) for at in range(len(houses_of(run.result)))],
        "comparisons": _comparisons(run),
        "finding_titles": finding_titles(every),
        "regime": rules_view(run),
        "remedy": remedy_view(run),
        "may_monitor": _may_monitor(every),
        "flags_only": bool(every[0].get("flags_only")),
    }


def _may_monitor(every: list[Json]) -> bool:
    """A monitor watches one margin, with dates and amounts."""
    terms = {(one["model"], one.get("basis"), one["confidence"], one["horizon"]) for one in every}
    return (
        len(terms) == 1
        and bool(every[0]["first_date"])
        and not every[0].get("flags_only")
        and every[0]["model"] not in (BUILT, "scenarios")
    )


def _shown(run: Stored) -> list[int]:
    """The page of several series is an overview alone; the downloaded file cannot link, so it holds the worst too."""
    every = run.result.get("series", [])
    if run.result.get("member"):
        return list(range(len(every)))[:MAX_IN_A_FILE]
    return [] if len(every) != 1 and run.part is None and not run.standalone else sorted(shown(run, every))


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
    series, days = in_full(run, position), Days.load(run, position)
    parameters = BacktestOptions(**run.options).parameters(
        series["confidence"], series["super_confidence"], series["horizon"]
    )
    exceedances = days.exceedances()
    largest = sorted(range(len(exceedances)), key=lambda index: -(exceedances[index]["uncovered"] or 0))[:MAX_LISTED]
    return {
        "position": position,
        "name": name,
        "series": series,
        "fails_only_alone": fails_only_alone(run, series),
        "exceedances": [exceedances[index] for index in sorted(largest)],
        "pnl_chart": None if series.get("flags_only") else charts.pnl_against_margin(days),
        "count_chart": charts.cumulative_count(days, series, parameters),
        "gap_chart": charts.gaps(days, series, parameters.span),
        "rolling_chart": charts.rolling(days, series),
        "span": parameters.span,
        "marks_stress": days.stressed is not None,
        "risk_map": charts.risk_map_grid(series, parameters),
    }
