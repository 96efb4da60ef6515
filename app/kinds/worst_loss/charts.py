from itertools import cycle

import numpy as np
from scipy import stats

from app.core.documents import Json
from app.reports import plot
from app.reports.fits import numbers, time_chart

STATISTICS = {"chi_square": "χ² statistic", "berkowitz": "Berkowitz statistic"}


def _of_model(study: Json, model: str) -> list[Json]:
    return [candidate for candidate in study["candidates"].values() if candidate["model"] == model]


def _statistic_axis(values: np.ndarray, critical: float) -> Json:
    """Linear from zero, unless some values would flatten those near the critical one."""
    return (
        {"type": "log", "dtick": "D2"} if values.max() > 8 * critical and values.min() > 0 else {"rangemode": "tozero"}
    )


def _decisive(candidates: list[Json], test: str) -> np.ndarray:
    return np.array([candidate["tests"][test]["statistic"] for candidate in candidates])


def _outcomes(x: np.ndarray, y: np.ndarray, candidates: list[Json]) -> list[Json]:
    accepted = np.array([candidate["acceptable"] for candidate in candidates])
    kinds = (("Acceptable", accepted, plot.GREEN, "circle"), ("Rejected", ~accepted, plot.RED, "x"))
    return [
        plot.marks(name, x[chosen], y[chosen], colour, symbol) for name, chosen, colour, symbol in kinds if chosen.any()
    ]


def sweep(study: Json, model: str, test: str) -> Json:
    candidates, critical = _of_model(study, model), study["critical_values"][test]
    x = np.array([candidate["parameter"] for candidate in candidates])
    offsets = np.array([candidate["offsets"][test] for candidate in candidates])
    decisive = _decisive(candidates, test)
    spread = plot.band("Each starting day", x, offsets.min(axis=1), offsets.max(axis=1))
    traces = [
        *(spread if offsets.shape[1] > 1 else []),
        plot.line("", x, decisive, plot.BLUE, width=1.2) | {"showlegend": False},
        *_outcomes(x, decisive, candidates),
        plot.line("Critical value", x[[0, -1]], [critical] * 2, plot.INK, dash="dash"),
    ]
    title = study["sweeps"][model]["parameter"].capitalize()
    return plot.figure(
        traces, x_title=title, y_title=STATISTICS[test], height=300, yaxis=_statistic_axis(offsets, critical)
    )


def swept_models(study: Json) -> list[str]:
    return [model for model in study["sweeps"] if len(_of_model(study, model)) > 1]


def single_models(study: Json, test: str) -> Json | None:
    """The models that were tried at one setting only, a row each."""
    swept = swept_models(study)
    candidates = [candidate for candidate in study["candidates"].values() if candidate["model"] not in swept]
    if not candidates:
        return None
    names, critical = np.array([c["name"] for c in candidates]), study["critical_values"][test]
    offsets = np.array([candidate["offsets"][test] for candidate in candidates])
    others = plot.marks("Each starting day", offsets.ravel(), names.repeat(offsets.shape[1]), plot.BLUE, "line-ns-open")
    upright = _outcomes(names, _decisive(candidates, test), candidates)
    outcomes = [trace | {"x": trace["y"], "y": trace["x"]} for trace in upright]
    limit = {"type": "line", "yref": "paper", "x0": critical, "x1": critical, "y0": 0, "y1": 1}
    key = plot.line("Critical value", [critical], [names[0]], plot.INK, dash="dash")
    return plot.figure(
        [*([others] if offsets.shape[1] > 1 else []), *outcomes, key],
        x_title=STATISTICS[test],
        height=max(220, 130 + 28 * len(names)),
        shapes=[limit | {"line": {"dash": "dash"}}],
        xaxis=_statistic_axis(offsets, critical),
        yaxis={"type": "category", "autorange": "reversed", "categoryorder": "array", "categoryarray": names},
    )


def across_series(studies: list[Json], model: str, test: str) -> Json:
    """Each statistic over its own critical value, since the series may differ in length."""
    x = np.array([candidate["parameter"] for candidate in _of_model(studies[0], model)])
    ratios = np.array([_decisive(_of_model(s, model), test) / s["critical_values"][test] for s in studies])
    traces = [
        plot.line(study["name"][:30], x, row, colour, dash=dash) | {"showlegend": len(studies) <= len(plot.STYLES)}
        for study, row, (colour, dash) in zip(studies, ratios, cycle(plot.STYLES), strict=False)
    ]
    traces.append(plot.line("Critical value", x[[0, -1]], [1, 1], plot.MUTED, width=3))
    title = studies[0]["sweeps"][model]["parameter"].capitalize()
    return plot.figure(traces, x_title=title, y_title="Statistic ÷ critical value", yaxis=_statistic_axis(ratios, 1))


def pit_histogram(study: Json) -> Json:
    """As a multiple of the count expected, so that the wide first bin does not tower over the rest."""
    edges, counts = numbers(study, "bin_edges"), numbers(study["candidates"][study["leading"]], "histogram")
    widths = np.diff(edges)
    expected = study["periods"] * widths
    lower, upper = (np.repeat(stats.binom.ppf(q, study["periods"], widths) / expected, 2) for q in (0.025, 0.975))
    bars = plot.bars("Observed", edges[:-1] + widths / 2, counts / expected, plot.MUTED)
    hover = {"width": widths - 0.004, "customdata": counts, "hovertemplate": "%{customdata} periods<extra></extra>"}
    traces = [
        bars | hover,
        *plot.band("95% band", np.repeat(edges, 2)[1:-1], lower, upper),
        plot.line("Expected", [0, 1], [1, 1], plot.INK, dash="dash"),
    ]
    return plot.figure(traces, x_title="Probability of a smaller worst loss", y_title="Periods ÷ expected")


def worst_losses(study: Json, periods: Json) -> Json:
    dates, losses = np.array(periods["date"]), numbers(periods, "worst_loss")
    beyond = np.flatnonzero(numbers(periods, f"{study['leading']} pit") > 0.99)[: plot.MAX_MARKS]
    shown = plot.outline(losses)
    traces = [
        plot.line("Worst loss", dates[shown], losses[shown], plot.MUTED, width=1),
        plot.marks("Beyond the 99% margin", dates[beyond], losses[beyond], plot.RED, "x", 8),
    ]
    return time_chart(traces, periods, "Price units")
