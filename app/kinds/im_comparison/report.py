"""What the report's template needs, and its tables for export."""

import numpy as np

from app.core.documents import Json
from app.reports import plot
from app.reports.selection import in_parts
from app.reports.stored import Sheet, Stored
from app.reports.tables import Parts, columns_as_rows, paths_in, pick

MAX_PORTFOLIOS, MAX_BARS = 15, 40
FINDINGS = {
    "covers_more": "Protection overstated",
    "covers_less": "Protection understated",
    "distribution": "Different across portfolios",
}
TESTS = {
    "covers_more": ("Forecast covers more", "Has the real margin more breaches than the paths?"),
    "covers_less": ("Forecast covers less", "Has the real margin fewer breaches than the paths?"),
    "distribution": ("Distribution", "Do the counts by portfolio differ? Kolmogorov-Smirnov, ranked among the paths."),
}
SUMMARY = paths_in(
    "portfolios paths observations realised_breaches simulated_breaches realised_coverage simulated_coverage",
    "verdict.outcome",
)
PATH = ("path", "breaches", "coverage", "distance")
PORTFOLIO = paths_in(
    "portfolio observations realised_covered simulated_covered_mean simulated_covered_low simulated_covered_high"
)


def report(run: Stored) -> Json:
    return in_parts(run, run.result["comparisons"], "name", _detail) | {"finding_titles": FINDINGS, "meanings": TESTS}


def _detail(run: Stored, position: int) -> Json:
    counts, comparison = run.series(str(position)), run.result["comparisons"][position]
    rows = [dict(zip(PORTFOLIO, row, strict=True)) for row in columns_as_rows(counts, PORTFOLIO)]
    rows.sort(key=lambda row: -abs(row["realised_covered"] - row["simulated_covered_mean"]))
    return {
        "portfolios": rows[:MAX_PORTFOLIOS],
        "totals_chart": _totals(np.array(counts["null_totals"]), comparison["realised_breaches"]),
        "counts_chart": _by_portfolio(counts),
    }


def _totals(totals: np.ndarray, realised: int) -> Json:
    width = 1 + int(np.ptp(totals)) // MAX_BARS
    shares = np.bincount((totals - totals.min()) // width) / totals.size
    centres = totals.min() + width * np.arange(shares.size) + (width - 1) / 2
    traces = [
        plot.bars("Simulated histories", centres, shares, plot.BLUE),
        plot.line("Real margin", [realised] * 2, [0, shares.max()], plot.RED, width=3, dash="dash"),
    ]
    return plot.figure(traces, x_title="Breaches in all", y_title="Share of histories", yaxis={"tickformat": ".0%"})


def _by_portfolio(counts: Json) -> Json:
    simulated = np.array(counts["simulated_breach_counts"])
    real = np.bincount(np.subtract(counts["observations"], counts["realised_covered"]))
    traces = [
        plot.bars("Forecast, over all paths", np.arange(simulated.size), simulated / simulated.sum(), plot.BLUE),
        plot.marks("Real margin", np.arange(real.size), real / real.sum(), plot.RED, "diamond"),
    ]
    axes: Json = {"xaxis": {"dtick": 1 + max(simulated.size, real.size) // 15}, "yaxis": {"tickformat": ".0%"}}
    return plot.figure(traces, x_title="Breaches of one portfolio", y_title="Share of portfolios", **axes)


def tables(run: Stored) -> dict[str, Sheet]:
    comparisons = Parts(run, run.result["comparisons"], ("date", "horizon"))
    return {
        "comparisons": comparisons.summary(SUMMARY),
        "paths": comparisons.stack(PATH, lambda at, _: (pick(path, PATH) for path in run.series(str(at))["paths"])),
        "portfolios": comparisons.series(PORTFOLIO),
        "tests": comparisons.tests(),
    }
