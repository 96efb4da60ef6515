"""The charts of one series, and of its rival models."""

from itertools import pairwise

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.days import Days
from app.reports import plot
from marginproof.analyses.backtest import Parameters, risk_map_p_values
from marginproof.core.distributions import binomial_quantile
from marginproof.core.pictures import as_plain_text

MAX_MARKS = 5000
ZONE_MARKS = {
    "green": ("Better than the benchmark", plot.GREEN, "triangle-up"),
    "yellow": ("Not clearly different", plot.AMBER, "circle"),
    "red": ("Worse than the benchmark", plot.RED, "x"),
    None: ("Benchmark, or not tested", plot.INK, "square"),
}
RISK_MAP_GREYS = {"Not rejected": "#eceef1", "Rejected at 5%": "#a9b0ba", "Rejected at 1%": "#4c5561"}


def pnl_against_margin(days: Days) -> Json:
    shown = np.union1d(plot.outline(days.pnl), days.hit_days[:MAX_MARKS])
    hits, x = days.hit_days[:MAX_MARKS], days.labels[shown]
    traces = [
        plot.line("P&L", x, days.pnl[shown], plot.MUTED, width=1),
        plot.line("Margin, as a loss", x, -days.margin[shown], plot.BLUE, shape="hvh"),
    ]
    if days.super_margin is not None:
        traces.append(plot.line("Super margin", x, -days.super_margin[shown], plot.INK, width=1, dash="dot"))
    if days.stressed is not None:
        deepest = days.margin if days.super_margin is None else days.super_margin
        low, high = min(days.pnl.min(), -np.nanmax(deepest, initial=0)), max(days.pnl.max(), 0.0)
        traces = plot.shading("Turbulent days", days.labels, days.stressed, low, high) + traces
    traces.append(plot.marks("Exceedance", days.labels[hits], days.pnl[hits], plot.RED, "x"))
    return plot.figure(traces, x_title=days.axis_title, y_title="P&L", height=380, zoomable=True)


def cumulative_count(days: Days, series: Json, parameters: Parameters) -> Json:
    total, alpha, significance = days.pnl.size, parameters.alpha, parameters.significance
    grid = np.unique(np.linspace(0, total - 1, 300).astype(int))
    dispersion = series["detection"]["dispersion"]  # Overlap makes exceedances come that many at a time.
    periods, levels = np.ceil((grid + 1) / dispersion), (significance / 2, 1 - significance / 2)
    lower, upper = (dispersion * binomial_quantile(level, periods, alpha) for level in levels)
    steps = np.union1d([0, total - 1], days.hit_days[:: 1 + days.hit_days.size // MAX_MARKS]).astype(int)
    traces = [
        *plot.band(f"{1 - significance:.0%} band", days.labels[grid], lower, upper),
        plot.line("Expected", days.labels[grid], (grid + 1) * alpha, plot.BLUE, dash="dash"),
        plot.line("Observed", days.labels[steps], np.searchsorted(days.hit_days, steps, "right"), plot.RED, shape="hv"),
    ]
    return plot.figure(traces, x_title=days.axis_title, y_title="Exceedances so far")


def gaps(days: Days, series: Json, span: int) -> Json | None:
    """Counts of gaps by length, beside those that the same number of hits would give if scattered at random."""
    waits = np.diff(days.hit_days) - (span - 1)  # Exceedances whose periods share days are one event.
    waits = waits[waits > 0]
    if not waits.size:
        return None
    rate = (waits.size + 1) / max(days.pnl.size - days.hit_days.size * (span > 1), waits.size + 1)
    ends = np.array([1, 5, 20, 60, 120, 250] if series["confidence"] > 0.97 else [1, 3, 10, 20, 40, 80])
    names = ["1", *(f"{low + 1}–{high}" for low, high in pairwise(ends)), f"{ends[-1] + 1}+"]
    by_chance = waits.size * np.diff(1 - (1 - rate) ** ends, prepend=0, append=1)
    traces = [
        plot.bars("Observed", names, np.bincount(np.searchsorted(ends, waits), minlength=len(names)), plot.BLUE),
        plot.marks("If scattered by chance", names, by_chance, plot.INK, "diamond"),
    ]
    return plot.figure(traces, x_title="Days since the last exceedance", y_title="Gaps", xaxis={"type": "category"})


def rolling(days: Days, series: Json) -> Json | None:
    shown = np.flatnonzero(~np.isnan(days.rolling_coverage))
    if shown.size < 2:
        return None
    shown = shown[plot.outline(days.rolling_coverage[shown])]
    traces = [
        plot.line("Coverage", days.labels[shown], days.rolling_coverage[shown], plot.BLUE, shape="hv"),
        plot.line("Target", days.labels[shown[[0, -1]]], [series["confidence"]] * 2, plot.RED, dash="dash"),
    ]
    return plot.figure(traces, x_title=days.axis_title, height=240, yaxis={"tickformat": ".1%"})


def risk_map_grid(series: Json, parameters: Parameters) -> Json | None:
    """Figure 1 of Hurlin and Pérignon, shaded by finite-sample p-values."""
    if series["tests"]["risk_map"]["reason"]:
        return None
    total, alpha, super_alpha = series["observations"], parameters.alpha, parameters.super_alpha
    counts = _axis(series["exceedances"], total, alpha)
    super_counts = _axis(series["super_exceedances"], total, super_alpha)
    every, severe = np.meshgrid(counts, super_counts)
    p_values = risk_map_p_values(every, np.minimum(severe, every), total, parameters)
    p_values = np.where(severe <= every, p_values, np.nan)
    cells = {
        "x": counts,
        "y": super_counts,
        "z": np.where(severe <= every, (p_values <= 0.05) * 1 + (p_values <= 0.01), np.nan),
        "customdata": p_values,
        "hovertemplate": "%{x} exceedances, %{y} super<br>p = %{customdata:.2g}<extra></extra>",
    }
    here = plot.marks("This margin", [series["exceedances"]], [series["super_exceedances"]], plot.AMBER, "star", 17)
    return plot.figure(
        [*plot.shaded_grid(cells, RISK_MAP_GREYS, gap=1), here],
        x_title="Exceedances",
        y_title="Super exceedances",
        xaxis={"showgrid": False, "zeroline": False},
        yaxis={"autorange": "reversed", "showgrid": False, "zeroline": False},
    )


def _axis(observed: int, days: int, rate: float) -> np.ndarray:
    low, high = binomial_quantile([1e-4, 1 - 1e-4], days, rate)
    low, high = max(0, min(int(low), observed) - 2), min(days, max(int(high), observed) + 2)
    return np.arange(low, high + 1, 1 + (high - low) // 120)


def score_against_cost(comparison: Json) -> Json:
    traces = []
    for zone, (name, colour, symbol) in ZONE_MARKS.items():
        if models := [model for model in comparison["models"] if model["zone"] == zone]:
            costs = [model["procyclicality"]["average_margin"] for model in models]
            marks = plot.marks(name, costs, [model["score"] for model in models], colour, symbol, 11)
            ranks = {"mode": "markers+text", "textposition": "top center", "text": [model["rank"] for model in models]}
            traces.append(
                marks | ranks | {"hovertext": [as_plain_text(model["model"]) for model in models], "cliponaxis": False}
            )
    return plot.figure(traces, x_title="Average margin", y_title="Quantile score")
