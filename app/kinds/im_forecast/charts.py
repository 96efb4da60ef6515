"""The charts of one series of forecasts."""

import numpy as np

from app.core.documents import Json
from app.reports import plot
from app.reports.plot import bound_lines
from marginproof.core.conventions import SIDES

HORIZON_TITLE = "Horizon, business days"


def errors_by_horizon(series: Json) -> Json:
    x, signed, absolute = ([one[name] for one in series["horizons"]] for name in ("horizon", "signed", "absolute"))
    intervals = {one["horizon"]: one["signed_interval"] for one in series["assessments"]}
    reach = [intervals[at][1] - mean if intervals.get(at) else None for at, mean in zip(x, signed, strict=True)]
    traces = [
        plot.marks("Signed", x, signed, plot.BLUE) | {"error_y": {"array": reach, "color": plot.BLUE, "thickness": 1}},
        plot.marks("Absolute", x, absolute, plot.AMBER, "diamond", 8),
        *bound_lines(series["bounds"], [0, 1.05 * x[-1]], (1, -1)),
    ]
    return plot.figure(traces, x_title=HORIZON_TITLE, y_title="Mean relative error", yaxis={"tickformat": ".0%"})


def term_structure(series: Json) -> Json | None:
    terms = series.get("term_structure")
    if not terms or len(terms["horizons"]) < 2:
        return None
    x, scalings = ([one[name] for one in terms["horizons"]] for name in ("horizon", "scaling"))
    traces = [plot.line("Best scaling", x, scalings, plot.BLUE) | {"mode": "lines+markers"}]
    if terms["long_run"]:
        traces.append(plot.line("Long run", [0, x[-1]], [terms["long_run"]] * 2, plot.INK, dash="dash", width=1))
    return plot.figure(traces, x_title=HORIZON_TITLE, y_title="α" if terms["absolute"] else "Multiple of the forecast")


def against_realised(each: dict[str, np.ndarray], series: Json, along_horizon: bool) -> Json:
    x, at = each["horizon" if along_horizon else "date"], plot.outline(each["realised"])
    mode = {"mode": "lines" if 1 < np.unique(x).size == x.size else "markers"}
    name = "Mean forecast" if series["paths"] else "Forecast"
    traces = [
        plot.line("Realised", x[at], each["realised"][at], plot.INK, width=1.3) | mode,
        plot.line(name, x[at], each["forecast"][at], plot.BLUE, dash="dash", width=1.5) | mode,
    ]
    for side in SIDES:
        if f"{side}_limit" not in each or series["basis"] == "errors":
            continue
        if series["paths"]:
            limit = each[f"{side}_limit"][at]
            traces.append(plot.line(f"Limit, {side}", x[at], limit, plot.PURPLE, dash="dot", width=1.2) | mode)
        hits = np.flatnonzero(each[f"{side}_exception"])[: plot.MAX_MARKS]
        symbol = "triangle-up" if side == "posted" else "triangle-down"
        traces.append(plot.marks(f"Exception, {side}", x[hits], each["realised"][hits], plot.RED, symbol, 8))
    x_title = HORIZON_TITLE if along_horizon else "Date of the forecast"
    return plot.figure(traces, x_title=x_title, y_title="Initial margin", zoomable=not along_horizon)
