"""The charts of IM / VaR."""

import numpy as np

from app.core.documents import Json
from app.reports import plot
from app.reports.plot import bound_lines
from marginproof.analyses.im_scaling import CLOSE, NEAR_PERFECT
from marginproof.core.pictures import as_plain_text

MAX_BARS = 30


def by_portfolio(portfolios: list[Json]) -> Json:
    worst = sorted(portfolios, key=lambda one: -one["coefficient_of_variation"])[:MAX_BARS]
    names = [as_plain_text(one["portfolio"]) for one in worst]
    traces = [
        plot.bars("Raw", names, [one["coefficient_of_variation"] for one in worst], plot.MUTED),
        plot.marks(
            "Jumps filtered", names, [one["filtered_coefficient_of_variation"] for one in worst], plot.INK, "diamond"
        ),
        *bound_lines(worst[0]["bounds"], [names[0], names[-1]]),
    ]
    return plot.figure(
        traces, y_title="Coefficient of variation", xaxis={"type": "category"}, yaxis={"tickformat": ".0%"}
    )


def ratio(days: Json, portfolio: Json) -> Json:
    values = np.array(days["ratio"])
    at, dates = plot.outline(values), np.array(days["date"])
    traces = [
        plot.line("IM / VaR", dates[at], values[at], plot.BLUE),
        plot.line(
            "Long-run scaling", dates[[0, -1]], [portfolio["long_run_scaling"]] * 2, plot.INK, dash="dash", width=1
        ),
    ]
    if jumps := [jump["position"] for jump in portfolio["jumps"]]:
        traces.append(plot.line("Jumps filtered", dates[at], np.array(days["filtered"])[at], plot.MUTED, dash="dot"))
        traces.append(plot.marks("Jump", dates[jumps], values[jumps], plot.RED, "x"))
    return plot.figure(traces, y_title="IM / VaR", height=340, zoomable=True)


def rolling(days: Json, portfolio: Json) -> Json | None:
    if not portfolio["rolling"]:
        return None
    start = portfolio["rolling"]["window"] - 1
    dates, raw, filtered = (np.array(days[name][start:]) for name in ("date", "rolling", "rolling_filtered"))
    at = plot.outline(raw)
    mode = {"mode": "lines" if at.size > 1 else "markers"}
    traces = [
        plot.line("Raw", dates[at], raw[at], plot.BLUE) | mode,
        plot.line("Jumps filtered", dates[at], filtered[at], plot.INK, dash="dashdot", width=1.2) | mode,
        *bound_lines(portfolio["bounds"], [days["date"][0] if at.size == 1 else dates[0], dates[-1]]),
    ]
    return plot.figure(traces, y_title="Coefficient of variation", yaxis={"tickformat": ".0%", "rangemode": "tozero"})


def correlation(days: Json) -> Json:
    values = np.array(days["correlation"], dtype=np.float64)
    known = np.flatnonzero(~np.isnan(values))
    at = known[plot.outline(values[known])]
    dates = np.array(days["date"])[at]
    traces = [plot.line("Correlation", dates, values[at], plot.BLUE) | {"mode": "lines" if at.size > 1 else "markers"}]
    for name, level, colour, dash in (
        ("Near-perfect", NEAR_PERFECT, plot.GREEN, "dot"),
        ("Close", CLOSE, plot.INK, "dash"),
    ):
        traces.append(
            plot.line(f"{name}, {level}", [days["date"][0], dates[-1]], [level] * 2, colour, dash=dash, width=1)
        )
    return plot.figure(traces, y_title="Correlation of IM and VaR")


def amounts(days: Json) -> Json:
    at = plot.outline(np.array(days["im"]))
    dates, im, var = (np.array(days[name])[at] for name in ("date", "im", "var"))
    traces = [plot.line("Initial margin", dates, im, plot.BLUE), plot.line("VaR", dates, var, plot.INK, dash="dot")]
    return plot.figure(traces, y_title="Amount", yaxis={"rangemode": "tozero"})
