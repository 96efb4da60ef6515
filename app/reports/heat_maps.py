"""Grids of p-values. A rejection is marked by a cross as well as by its shade."""

from collections.abc import Sequence

import numpy as np

from app.core.documents import Json
from app.reports import plot
from app.reports.formats import p_value as shown_p_value
from marginproof.core.pictures import as_plain_text

SHADES = ("#e4edf7", "#f6c9c4", "#ea8f86")
MAX_COLUMNS_WITH_FIGURES = 7
LONGEST_LABEL = 16
FLAG = "†"

Cell = tuple[float | None, bool]  # A p-value, and whether it is flagged.


def p_value_map(rows: Sequence[str], columns: Sequence[str], cells: Sequence[Sequence[Cell]], level: float) -> Json:
    levels = (level, level / 5)
    roomy = len(columns) <= MAX_COLUMNS_WITH_FIGURES

    def label(p_value: float | None, flagged: bool) -> str:
        if p_value is None:
            return ""
        figure = (f"{p_value:.2f}" if p_value >= 0.1 else f"{p_value:.3f}" if p_value >= 0.001 else "&lt;0.001") * roomy
        marks = "✕" * (p_value <= level) + FLAG * flagged
        return "<br>".join(filter(None, (figure, marks)))

    def hover(row: str, column: str, p_value: float | None) -> str:
        return "" if p_value is None else as_plain_text(f"{row}, {column}: p {shown_p_value(p_value)}")

    grid = {
        "z": [[None if p is None else sum(p <= limit for limit in levels) for p, _ in row] for row in cells],
        "text": [[label(*cell) for cell in row] for row in cells],
        "hovertext": [
            [hover(name, column, p) for column, (p, _) in zip(columns, row, strict=True)]
            for name, row in zip(rows, cells, strict=True)
        ],
        "texttemplate": "%{text}",
        "textfont": {"color": plot.INK} | ({"size": 12} if roomy else {}),
        "hoverinfo": "text",
    }
    names = ("Not rejected", *(f"✕ p ≤ {limit:.3g}" for limit in levels))
    traces = plot.shaded_grid(grid, dict(zip(names, SHADES, strict=True)), gap=2)
    height = 130 + 38 * len(rows) if roomy else 190 + 30 * len(rows)
    across, down = _axis(columns) | ({} if roomy else {"tickangle": -90}), _axis(rows)
    return plot.figure(traces, height=height, xaxis=across, yaxis=down | {"range": down["range"][::-1]})


def _axis(names: Sequence[str]) -> Json:
    # By position, since Plotly would read names such as "2024" as numbers, and merge those cut to the same text.
    labels = [as_plain_text(name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…") for name in names]
    ticks = {"tickvals": np.arange(len(names)), "ticktext": labels, "range": [-0.5, len(names) - 0.5]}
    return ticks | {"showgrid": False, "zeroline": False, "ticklabeloverflow": "allow"}
