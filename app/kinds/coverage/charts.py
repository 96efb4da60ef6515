from itertools import cycle

import numpy as np
from scipy import special

from app.core.documents import Json
from app.reports import plot
from app.reports.fits import numbers, time_chart, time_line
from marginproof.analyses.coverage import SHOCK_NAMES, SIDES
from marginproof.core.arrays import standardised
from marginproof.core.wording import capitalised, percent

MIN_DRAWN = 1e-6
TITLES = {shocks: capitalised(name) for shocks, name in SHOCK_NAMES.items()}
SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def with_a_margin(days: Json) -> Json:
    """The days from the first with an actual margin to the last."""
    given = np.flatnonzero(~np.isnan(numbers(days, "margin")))
    return {name: values[given[0] : given[-1] + 1] for name, values in days.items()}


def moves_against(days: Json, name: str, left: str, right: str) -> Json:
    """The moves between two margins, given by their columns."""
    move, low, high = numbers(days, "move"), -numbers(days, left), numbers(days, right)
    hits = np.flatnonzero((move < low * (1 + 1e-12)) | (move > high * (1 + 1e-12)))[: plot.MAX_MARKS]
    traces = [
        time_line("Move", days, move, plot.MUTED, width=1),
        time_line(name, days, low, plot.BLUE, width=1.5),
        time_line(name, days, high, plot.BLUE, width=1.5) | {"showlegend": False},
        plot.marks("Exceedance", np.array(days["date"])[hits], move[hits], plot.RED, "x", 8),
    ]
    if left == "margin" and "stressed" in days:
        reach = np.nanmax(np.abs([move, high]))
        stressed = numbers(days, "stressed") == 1
        traces = plot.shading("Turbulent days", np.array(days["date"]), stressed, -reach, reach) + traces
    return time_chart(traces, days, "One contract", height=360, zoomable=True)


def _side_lines(days: Json, name: str, floor: float) -> list[Json]:
    lines = {tail: np.maximum(numbers(days, f"{name}_{tail}"), floor) for tail in SIDES}
    return [
        time_line(SIDES[tail].capitalize(), days, lines[tail], colour, width=1.2, dash=dash)
        for tail, colour, dash in (("left", plot.BLUE, "solid"), ("right", plot.GREEN, "dot"))
    ]


def exceedance_probability(days: Json, confidence: float) -> Json:
    """Chart 7."""
    traces = _side_lines(days, "probability", floor=MIN_DRAWN)
    target = 1 - confidence
    ends = [days["date"][0], days["date"][-1]]
    traces.append(plot.line(f"Target, {percent(target)}", ends, [target, target], plot.RED, dash="dash"))
    ticks = [10.0**power for power in range(-6, 1)]
    axis = {"type": "log", "tickvals": ticks, "ticktext": [percent(tick) for tick in ticks]}
    return time_chart(traces, days, "Chance of an exceedance", height=360, zoomable=True, yaxis=axis)


def loss_beyond_margin(days: Json) -> Json:
    traces = _side_lines(days, "share_of_margin", floor=-np.inf)
    return time_chart(traces, days, "Share of the margin posted", yaxis={"tickformat": ".0%", "rangemode": "tozero"})


def conditional_margins(every_day: Json, shocks: list[str], tail: str) -> Json:
    """Chart 6, for the last year: over more, the lines cannot be told apart."""
    days = {name: values[-250:] for name, values in every_day.items()}
    traces = [
        time_line(TITLES[name], days, numbers(days, f"needed_{name}_{tail}"), colour, width=1.3, dash=dash)
        for name, (colour, dash) in zip(shocks, cycle(plot.STYLES))
    ]
    return time_chart(traces, days, "Margin", yaxis={"rangemode": "tozero"})


def unconditional_margins(result: Json, tail: str) -> Json:
    """Chart 5."""
    order = np.argsort(result["levels"])[::-1]
    names, traces = [percent(1 - result["levels"][at]) for at in order], []
    for (shocks, tails), (colour, dash), symbol in zip(
        result["unconditional"]["margins"].items(), plot.STYLES, SYMBOLS, strict=False
    ):
        line = plot.line(TITLES[shocks], names, numbers(tails[tail], "margins")[order], colour, dash=dash)
        traces.append(line | {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 8}})
    return plot.figure(traces, x_title="Coverage", y_title="Margin", xaxis={"type": "category"})


def daily_returns(returns: Json, unit: str, scale: float) -> Json:
    trace = time_line("Return", returns, scale * numbers(returns, "return"), plot.BLUE, width=0.8)
    return time_chart([trace], returns, unit.capitalize(), showlegend=False)


def quantile_plot(returns: Json) -> Json:
    ordered = np.sort(standardised(numbers(returns, "return")))
    size = ordered.size
    shown = np.unique(np.r_[0:50, np.linspace(0, size - 1, 300).astype(int), size - 50 : size])
    normal = special.ndtri((shown + 0.5) / size)
    traces = [
        plot.marks("Returns", normal, ordered[shown], plot.BLUE, size=5),
        plot.line("Normal distribution", normal[[0, -1]], normal[[0, -1]], plot.RED, dash="dash"),
    ]
    return plot.figure(traces, x_title="Normal quantile", y_title="Standardised return")


def autocorrelations(description: Json, key: str) -> Json:
    lags, limit = list(range(1, len(description[key]) + 1)), 1.96 / np.sqrt(description["observations"])
    traces = [
        *plot.band("95% band if independent", [0.5, lags[-1] + 0.5], [-limit] * 2, [limit] * 2),
        plot.bars("Autocorrelation", lags, description[key], plot.BLUE),
    ]
    return plot.figure(traces, x_title="Lag in days", height=280)
