"""The library call, and the result as it is stored."""

import marginproof
from app.kinds.documents import document_model
from app.kinds.kind import Analysis
from app.kinds.work import Costs, Size
from app.kinds.worst_loss.inputs import Instruments
from app.kinds.worst_loss.options import WorstLossOptions
from marginproof.analyses.worst_loss import WorstLossSummary
from marginproof.core.progress import Progress

WorstLossDocument = document_model("WorstLossDocument", WorstLossSummary)


def work(options: WorstLossOptions, size: Size) -> float:
    """A step of a simulated path costs about a tenth of a draw."""
    settings = options.settings(has_own=options.models == [])
    steps = settings.paths * (settings.horizon + settings.forward) / 10
    costs = dict.fromkeys(("hs", "fhs", "arch"), steps) | dict.fromkeys(
        ("garch_rolling", "gjr"), 10 * settings.days_in_window
    )
    sweeps = sum(costs.get(model, 100) * len(settings.values_of(model)) for model in settings.models)
    each_day = 9000 + 1.4 * (sweeps + settings.simulations / settings.horizon)
    return Costs(observation=each_day, series_draw=1900, distinct_draw=0.9)(options, size)


def analyse(instruments: Instruments, options: WorstLossOptions, progress: Progress) -> Analysis:
    every = instruments.prices
    result = marginproof.worst_loss(
        {name: prices.values for name, prices in every.items()},
        instruments.volatility or None,
        contracts={name: prices.contracts for name, prices in every.items() if prices.contracts is not None} or None,
        progress=progress,
        **options.arguments(),
    )
    return Analysis(WorstLossDocument.model_validate(result), result.series)
