"""The charts of many accounts, and of rival models."""

from app.kinds.kind import Json
from app.reports import plot

ZONE_MARKS = {
    "green": ("Better than the benchmark", plot.GREEN, "triangle-up"),
    "yellow": ("Not clearly different", plot.AMBER, "circle"),
    "red": ("Worse than the benchmark", plot.RED, "x"),
    None: ("Benchmark, or not tested", plot.INK, "square"),
}
MOST_ACCOUNTS = 60


def accounts_by_date(stored: Json) -> Json:
    """The accounts with the most exceedances come first; more than MOST_ACCOUNTS could not be told apart."""
    rows = sorted(
        zip(stored["accounts"], stored["exceedances"], strict=True), key=lambda row: -sum(filter(None, row[1]))
    )
    rows = rows[:MOST_ACCOUNTS]
    highest = max(2, *(count or 0 for _, counts in rows for count in counts))
    cells = {
        "type": "heatmap",
        "x": stored["from"],
        "y": [plot.text(name) for name, _ in rows],
        "z": [counts for _, counts in rows],
        "zmin": 0,
        "zmax": highest,
        "colorscale": [[0, "#eef1f5"], [0.01, "#f6c9a0"], [0.5, "#c8452c"], [1, "#3d0905"]],
        "colorbar": {"thickness": 10, "outlinewidth": 0, "dtick": 1 + highest // 6},
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>from %{x}: %{z}<extra></extra>",
    }
    return plot.figure(
        [cells],
        height=110 + 14 * len(rows),
        showlegend=False,
        xaxis={"showgrid": False, "zeroline": False},
        yaxis={"type": "category", "autorange": "reversed", "showgrid": False, "tickfont": {"size": 10}},
    )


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
