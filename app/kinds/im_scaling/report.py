"""What the report's template needs, and its tables for export."""

from app.core.documents import Json
from app.kinds.im_scaling import charts
from app.reports.selection import in_parts
from app.reports.stored import Sheet, Stored
from app.reports.tables import Parts, paths_in

MAX_JUMPS = 30
TESTS = {
    "variation": ("Variation", "Is it beyond the green bound, however slowly the ratio moves?"),
    "latest_variation": ("Variation, latest year", "The same, over the last 252 business days."),
    "breakdown": ("Breakdown", "Has the ratio left its level within a year, by more than the red bound?"),
    "fat_tails": ("Fat tails", "Are very large deviations more common than in a normal ratio as persistent?"),
}
SUMMARY = paths_in(
    "first_date last_date observations coefficient_of_variation zone filtered_coefficient_of_variation filtered_zone",
    "long_run_scaling fat_tail_alert verdict.outcome",
)
REPLICATION = (
    *(f"replication.{name}" for name in ("correlation", "suggested_class", "equation_6", "equation_7")),
    *(f"exposure_backtest.{name}" for name in ("feasible", "effective_confidence", "years_needed")),
)
JUMP = ("date", "before", "after", "change")
DAY = ("date", "im", "var", "ratio", "filtered", "rolling", "rolling_filtered")


def report(run: Stored) -> Json:
    portfolios = run.result["portfolios"]
    return in_parts(run, portfolios, "portfolio", _detail) | {
        "overview_chart": charts.by_portfolio(portfolios),
        "finding_titles": {"unstable": "Unstable scaling", "unstable_lately": "Unstable in the latest year"},
        "meanings": TESTS,
    }


def _detail(run: Stored, position: int) -> Json:
    days, portfolio = run.series(str(position)), run.result["portfolios"][position]
    largest = sorted(portfolio["jumps"], key=lambda jump: -abs(jump["change"]))[:MAX_JUMPS]
    return {
        "jumps": sorted(largest, key=lambda jump: jump["position"]),
        "ratio_chart": charts.ratio(days, portfolio),
        "rolling_chart": charts.rolling(days, portfolio),
        "correlation_chart": charts.correlation(days) if portfolio["replication"].get("rolling") else None,
        "amounts_chart": charts.amounts(days),
    }


def tables(run: Stored) -> dict[str, Sheet]:
    portfolios = Parts(run, run.result["portfolios"], ["portfolio"])
    return {
        "portfolios": portfolios.summary(SUMMARY),
        "jumps": portfolios.listed("jumps", JUMP),
        "replication": portfolios.summary(REPLICATION),
        "tests": portfolios.tests(),
        "days": portfolios.series([*DAY, *["correlation"] * ("breakdown" in portfolios.parts[0])]),
    }
