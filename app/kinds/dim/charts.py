"""The charts of one portfolio's margin and exposure."""

from itertools import cycle
from typing import Any

from app.core.documents import Json
from app.reports import plot
from marginproof.analyses.dim import MODELS
from marginproof.core.conventions import SIDES
from marginproof.core.wording import percent

NO_AMOUNTS = ("date", "days", "alpha", "haircuts", "leap")
FROM_ZERO = {"rangemode": "tozero"}


def without_leaps(dates: Json) -> Json:
    """A payment would dwarf the rest of a chart, so the amounts on its dates are blank."""

    def blanked(values: Any) -> Any:
        if isinstance(values, dict):
            return {name: blanked(one) for name, one in values.items()}
        if values and isinstance(values[0], list):
            return list(map(blanked, values))
        return [None if leap else value for value, leap in zip(values, dates["leap"], strict=True)]

    if not any(dates.get("leap", ())):
        return dates
    return {name: one if name.endswith(NO_AMOUNTS) else blanked(one) for name, one in dates.items()}


def fan(dates: Json, side: str, model: str, forecasts: Json | None) -> Json:
    x, traces = dates["date"], []
    for low, high, opacity in ((1, 99, 0.10), (5, 95, 0.18), (25, 75, 0.30)) if model == "regression" else ():
        traces += plot.band(f"{low}–{high}%", x, dates[f"{side}_q{low:02}"], dates[f"{side}_q{high}"], opacity)
    traces.append(plot.line("Mean", x, dates[f"{side}_{model}"], plot.BLUE, width=2.2))
    if forecasts:
        x, amounts = forecasts["date"], forecasts[side]
        traces.append(plot.marks("At the realised value", x, amounts["forecast"], plot.AMBER, "diamond", 7))
        if any(amounts["realised"]):
            traces.append(plot.marks("Really called", x, amounts["realised"], plot.INK, "x", 6))
    return plot.figure(traces, y_title=f"{side.capitalize()} margin", height=360, yaxis=FROM_ZERO)


def models(dates: Json) -> Json:
    lines = {f"{model.capitalize()}, {side}": dates[f"{side}_{model}"] for model in MODELS for side in SIDES}
    for model in MODELS:
        if dates[f"posted_{model}"] == dates[f"received_{model}"]:
            del lines[f"{model.capitalize()}, received"]
            lines[model.capitalize()] = lines.pop(f"{model.capitalize()}, posted")
    return _lines(dates, lines, "Mean margin")


def scaling(dates: Json) -> Json:
    return _lines(dates, {side.capitalize(): dates[f"{side}_alpha"] for side in SIDES}, "α(t)")


def classes(dates: Json) -> Json:
    return _lines(dates, dates["by_class"], "Mean margin before scaling")


def exposure(dates: Json) -> Json:
    lines = {"Variation margin only": dates["without_margin"], "With initial margin": dates["with_margin"]}
    return _lines(dates, lines, "Expected exposure")


def exposure_by_haircut(dates: Json) -> Json:
    haircuts = zip(dates["haircuts"], ([value or None for value in line] for line in dates["by_haircut"]), strict=True)
    lines = {"No initial margin": dates["without_margin"]} | {f"Haircut {percent(h)}": line for h, line in haircuts}
    return _lines(dates, lines, "Expected exposure, log scale", yaxis={"type": "log", "dtick": 1})


def _lines(dates: Json, lines: Json, y_title: str, yaxis: Json = FROM_ZERO) -> Json:
    styled = zip(lines.items(), cycle(plot.STYLES))
    traces = [plot.line(name, dates["date"], y, colour, dash=dash) for (name, y), (colour, dash) in styled]
    return plot.figure(traces, y_title=y_title, yaxis=yaxis)
