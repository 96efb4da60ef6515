"""The chart of rival models."""

from app.core.documents import Json
from app.reports import plot

ZONE_MARKS = {
    "green": ("Better than the benchmark", plot.GREEN, "triangle-up"),
    "yellow": ("Not clearly different", plot.AMBER, "circle"),
    "red": ("Worse than the benchmark", plot.RED, "x"),
    None: ("Benchmark, or not tested", plot.INK, "square"),
}


def score_against_cost(comparison: Json) -> Json:
    traces = []
    for zone, (name, colour, symbol) in ZONE_MARKS.items():
        if models := [model for model in comparison["models"] if model["zone"] == zone]:
            costs = [model["procyclicality"]["average_margin"] for model in models]
            marks = plot.marks(name, costs, [model["score"] for model in models], colour, symbol, 11)
            ranks = {"mode": "markers+text", "textposition": "top center", "text": [model["rank"] for model in models]}
            traces.append(
                marks | ranks | {"hovertext": [plot.text(model["model"]) for model in models], "cliponaxis": False}
            )
    return plot.figure(traces, x_title="Average margin", y_title="Quantile score")
