"""Remedies as a report shows them: the first in full, and the others in a sentence."""

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.accounts import remedies_of
from app.kinds.backtest.series import series_names
from app.reports import plot
from app.reports.stored import Stored
from marginproof.analyses.backtest import OWN
from marginproof.core.pictures import as_plain_text

MARKS = {
    "holds": ("Holds", plot.GREEN, "circle"),
    "narrow": ("Passes only narrowly", plot.AMBER, "diamond"),
    "fails": ("Fails", plot.RED, "x"),
    "untold": ("Too few days to tell", plot.MUTED, "square"),
}


def remedy_view(run: Stored, position: int | None = None) -> Json | None:
    """Of the whole run, or of the series at `position`."""
    remedies = remedies_of(run.result)
    named = list(
        zip(
            series_names(remedies) if len(remedies) > 1 else [remedies and remedies[0]["account"]],
            remedies,
            strict=False,
        )
    )
    named = [(name, remedy) for name, remedy in named if position in (None, remedy["position"])]
    if not named:
        return None
    (name, first), *others = named
    candidates = [one | {"standing": _standing(one)} for one in first["candidates"]]
    return first | {
        "name": name,
        "candidates": candidates,
        "others": [{"name": name, "position": one["position"], "summary": one["summary"]} for name, one in others],
        "cost_chart": _cost_against_calls(candidates) if candidates else None,
        "margin_chart": _over_the_pnl(run, first) if first["cheapest"] else None,
    }


def _standing(candidate: Json) -> str:
    return (
        "holds"
        if candidate["holds"]
        else {"fail": "fails", "inconclusive": "untold"}.get(candidate["outcome"], "narrow")
    )


def _cost_against_calls(candidates: list[Json]) -> Json:
    def trace(name: str, some: list[Json], colour: str, symbol: str, size: int) -> Json:
        calls, costs = ([one[key] for one in some] for key in ("largest_call_30_days", "mean_margin"))
        ranks = {"mode": "markers+text", "textposition": "top center", "text": [one["rank"] for one in some]}
        hover = {"hovertext": [as_plain_text(one["title"]) for one in some], "cliponaxis": False}
        return plot.marks(name, calls, costs, colour, symbol, size) | ranks | hover

    others = [one for one in candidates if one["name"] != OWN]
    traces = [
        trace(name, some, colour, symbol, 10)
        for standing, (name, colour, symbol) in MARKS.items()
        if (some := [one for one in others if one["standing"] == standing])
    ]
    for own in (one for one in candidates if one["name"] == OWN):
        traces.append(trace(f"Yours ({MARKS[own['standing']][0].lower()})", [own], plot.BLUE, "star", 18))
    return plot.figure(traces, x_title="Largest call in 30 days", y_title="Mean margin", height=380)


def _over_the_pnl(run: Stored, remedy: Json) -> Json:
    days, chosen = run.series(f"candidates-{remedy['position']}"), remedy["cheapest"]
    pnl, margin = (np.array(days[key], dtype=float) for key in ("pnl", chosen["name"]))
    labels, hits = np.array(days["date"] or range(1, pnl.size + 1)), np.flatnonzero(pnl < -margin)[: plot.MAX_MARKS]
    shown = np.union1d(plot.outline(pnl), hits)
    traces = [plot.line("P&L", labels[shown], pnl[shown], plot.MUTED, width=1)]
    if OWN in days and chosen["name"] != OWN:
        traces.append(plot.line("Yours", labels[shown], -np.array(days[OWN])[shown], plot.BLUE, width=1.4, dash="dot"))
    traces.append(plot.line(chosen["title"], labels[shown], -margin[shown], plot.GREEN, width=1.4))
    traces.append(plot.marks("Its exceedances", labels[hits], pnl[hits], plot.RED, "x"))
    return plot.figure(traces, y_title="P&L", height=360, zoomable=True)
