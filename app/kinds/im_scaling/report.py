"""What the report's template needs, and its tables for export."""

from app.core.documents import Json
from app.kinds.im_scaling import charts
from app.reports.exports import TEST_FIELDS, columns_as_rows, pick, stacked, test_rows
from app.reports.selection import shown
from app.reports.stored import Sheet, Stored

MOST_JUMPS = 30
TESTS = {
    "variation": ("Variation", "Is it beyond the green bound, however slowly the ratio moves?"),
    "fat_tails": ("Fat tails", "Are very large deviations more common than in a normal ratio as persistent?"),
}
SUMMARY = (
    *("first_date", "last_date", "observations", "coefficient_of_variation", "zone"),
    *("filtered_coefficient_of_variation", "filtered_zone", "long_run_scaling", "fat_tail_alert", "verdict.outcome"),
)
REPLICATION = (
    *(f"replication.{name}" for name in ("correlation", "suggested_class", "equation_6", "equation_7")),
    *(f"exposure_backtest.{name}" for name in ("feasible", "effective_confidence", "years_needed")),
)
JUMP = ("date", "before", "after", "change")
DAY = ("date", "im", "var", "ratio", "filtered", "rolling", "rolling_filtered")


def report(run: Stored) -> Json:
    portfolios = run.result["portfolios"]
    return {
        "parts_list": portfolios,
        "names": [one["portfolio"] for one in portfolios],
        "overview_chart": charts.by_portfolio(portfolios),
        "details": [_detail(run.series(str(at)), portfolios[at]) | {"position": at} for at in shown(run, portfolios)],
        "finding_titles": {"unstable": "Unstable scaling"},
        "meanings": TESTS,
    }


def _detail(days: Json, portfolio: Json) -> Json:
    largest = sorted(portfolio["jumps"], key=lambda jump: -abs(jump["change"]))[:MOST_JUMPS]
    return {
        "jumps": sorted(largest, key=lambda jump: jump["position"]),
        "ratio_chart": charts.ratio(days, portfolio),
        "rolling_chart": charts.rolling(days, portfolio),
        "amounts_chart": charts.amounts(days),
    }


def tables(run: Stored) -> dict[str, Sheet]:
    every, keys = run.result["portfolios"], ["portfolio"]
    return {
        "portfolios": stacked(every, keys, SUMMARY, lambda _, one: [pick(one, SUMMARY)]),
        "jumps": stacked(every, keys, JUMP, lambda _, one: (pick(jump, JUMP) for jump in one["jumps"])),
        "replication": stacked(every, keys, REPLICATION, lambda _, one: [pick(one, REPLICATION)]),
        "tests": stacked(every, keys, TEST_FIELDS, lambda _, one: test_rows(one["tests"])),
        "days": stacked(every, keys, DAY, lambda at, _: columns_as_rows(run.series(str(at)), DAY)),
    }
