"""Charts of exposure profiles and of the buffer."""

from collections.abc import Sequence

import numpy as np

from app.core.documents import Json
from app.reports import plot
from marginproof.analyses.exposure import exposure_weight
from marginproof.core.pictures import as_plain_text

MAX_BARS = 15
USUAL_MONEYNESS = (0.0, 1.0, -1.0)


def profile(points: Sequence[Json]) -> Json:
    def column(name: str) -> list[float | None]:
        return [point[name] for point in points]

    days = column("horizon")
    traces = [
        plot.line("Forecast EE", days, column("expected_exposure"), plot.BLUE) | {"mode": "lines+markers"},
        plot.line("Effective EE", days, column("effective_exposure"), plot.INK, width=1.2, dash="dot"),
        plot.marks("Realised", days, column("realised_exposure"), plot.RED, "diamond"),
    ]
    axis = {"rangemode": "tozero"}
    return plot.figure(traces, x_title="Horizon, trading days", y_title="Mean exposure", xaxis=axis, yaxis=axis)


def eepe_over_time(origins: Json) -> Json:
    traces = [
        plot.line("Realised average exposure", origins["origin"], origins["realised_epe"], plot.RED, dash="dot"),
        plot.line("Forecast EEPE", origins["origin"], origins["eepe"], plot.BLUE),
    ]
    return plot.figure(traces, x_title="Origin", y_title="Exposure", yaxis={"rangemode": "tozero"})


def buffer_over_time(history: Json) -> Json:
    dates, mean = history["origin"], float(np.mean(history["weighted"]))
    traces = [
        plot.line("Unweighted", dates, history["unweighted"], plot.MUTED, width=1.4, dash="dot"),
        plot.line("Weighted", dates, history["weighted"], plot.BLUE),
        plot.line("Its mean", [dates[0], dates[-1]], [mean, mean], plot.INK, width=1.2, dash="dash"),
    ]
    return plot.figure(traces, x_title="Origin", y_title="Error, as a share of EEPE", yaxis={"tickformat": ".1~%"})


def contributions(counterparties: Sequence[Json]) -> Json | None:
    ranked = sorted((one for one in counterparties if one["contribution"]), key=lambda one: -abs(one["contribution"]))
    if not (shown := ranked[:MAX_BARS]):
        return None
    places = list(range(len(shown)))
    bars = plot.bars("Contribution", [one["contribution"] for one in shown], places, plot.BLUE) | {"orientation": "h"}
    names = {
        "tickvals": places,
        "ticktext": [as_plain_text(one["name"][:20]) for one in shown],
        "autorange": "reversed",
    }
    axes: Json = {"xaxis": {"tickformat": ".1~%"}, "yaxis": names | {"showgrid": False, "zeroline": False}}
    return plot.figure([bars], x_title="Contribution, as a share of EEPE", showlegend=False, bargap=0.4, **axes)


def weight(moneyness: float) -> Json:
    quantiles, traces = np.linspace(0.005, 0.995, 199), []
    for one, (colour, dash) in zip(dict.fromkeys([moneyness, *USUAL_MONEYNESS]), plot.STYLES, strict=False):
        name = f"Moneyness {one:g}{', as used' if one == moneyness else ''}"
        traces.append(plot.line(name, quantiles, exposure_weight(quantiles, one), colour, dash=dash))
    return plot.figure(traces, x_title="Quantile of the value, q", y_title="Weight, α(q)", xaxis={"tickformat": ".0%"})
