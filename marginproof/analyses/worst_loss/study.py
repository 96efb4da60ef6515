"""Every model tried on one price series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from marginproof.analyses.worst_loss.distribution import worst_loss_distribution
from marginproof.analyses.worst_loss.models import Forecast, Forecaster
from marginproof.analyses.worst_loss.periods import Periods
from marginproof.analyses.worst_loss.result import Candidate, PriceStudy, Sweep
from marginproof.analyses.worst_loss.settings import OWN, TESTS, TITLES, Settings
from marginproof.analyses.worst_loss.uniformity import Uniformity
from marginproof.analyses.worst_loss.verdict import leading, verdict_on_series
from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, stages
from marginproof.stats.margin.procyclicality import procyclicality
from marginproof.volatility.history import History

# The calmest of the models that are not rejected tends to be one that barely covers, so a doubt takes less evidence.
TAIL_DOUBT = 0.05
# Rough times for one value of the parameter, against 1 for the others, so that progress is even.
COSTS = {"hs": 6, "fhs": 6, "arch": 12, "garch_rolling": 50, "gjr": 50}


def study(
    name: str, history: History, own: Floats | None, settings: Settings, among: int, progress: Progress
) -> tuple[PriceStudy, dict[str, Any]]:
    """The findings, and the first grid's periods as columns. `among` is the number of price series."""
    periods = Periods.of(history, own, settings)
    models = [*([] if own is None else [OWN]), *settings.models]
    costs = [COSTS.get(model, 1) * len(settings.values_of(model)) for model in models]
    simulating, *reporters = stages(progress, [60, *costs])
    uniformity, forecaster = (
        Uniformity.of(periods.count, settings, among, simulating),
        Forecaster(periods, settings, own),
    )

    grid = np.arange(0, periods.count, settings.horizon)
    dates = history.labels_at(history.origins[periods.first + grid])
    opening = history.prices[history.origins[periods.first + settings.forward + grid]]
    series = {"date": dates, "price": opening, "worst_loss": 0.0 - history.price_move(opening, -periods.losses[grid])}
    by_key, fits = {}, {}
    for model, report in zip(models, reporters, strict=True):
        for value, forecast in zip(settings.values_of(model), forecaster.sweep(model, report), strict=True):
            key = model if value is None else f"{model} {value:.12g}"
            by_key[key] = _candidate(model, value, forecast, uniformity)
            series |= {f"{key} volatility": forecast.volatility[grid], f"{key} pit": forecast.pits[grid]}
            if forecast.fits:
                fits[model] = forecast.fits.counts()
                if fits[model].fits > 1:
                    series |= {f"{key} {column}": values[grid] for column, values in forecast.fits.columns().items()}

    ranking = sorted((key for key in by_key if by_key[key].acceptable), key=lambda key: by_key[key].swing)
    by_key |= {key: replace(by_key[key], rank=rank) for rank, key in enumerate(ranking, start=1)}
    power = min(uniformity.power(0.7), uniformity.power(1.3))
    sweeps = sweeps_of([by_key], settings.test)
    findings = PriceStudy(
        name=name,
        verdict=verdict_on_series(by_key, sweeps, power, settings),
        periods=grid.size,
        first_date=dates[0],
        last_date=dates[-1],
        rolls=history.rolls,
        bin_edges=uniformity.edges.tolist(),
        critical_values={test: uniformity.critical_value(test) for test in TESTS},
        critical_values_asymptotic={test: uniformity.textbook_critical_value(test) for test in TESTS},
        power=power,
        sweeps=sweeps,
        leading=leading(by_key, settings),
        ranking=ranking,
        candidates=by_key,
        fits=fits,
    )
    return findings, series


def _candidate(model: str, value: float | None, forecast: Forecast, uniformity: Uniformity) -> Candidate:
    settings = uniformity.settings
    by_offset = {name: values[0] for name, values in uniformity.by_offset(forecast.pits[None]).items()}
    tests = {name: uniformity.test(name, values) for name, values in by_offset.items()}
    doubts = [name for name in TESTS if tests[name].reject and name != settings.test]
    if (tests["tail"].p_value or 0) <= max(TAIL_DOUBT, settings.significance):
        doubts.append("tail")
    title, parameter = TITLES[model]
    return Candidate(
        name=title if value is None else f"{title}, {parameter} {value:g}",
        model=model,
        parameter=value,
        acceptable=not tests[settings.test].reject,
        doubts=doubts,
        tests=tests,
        offsets={name: by_offset[name].tolist() for name in TESTS},
        offsets_rejecting=uniformity.offsets_rejecting(settings.test, by_offset[settings.test]),
        histogram=uniformity.histogram(forecast.pits[:: settings.horizon]).tolist(),
        mean_pit=float(forecast.pits.mean()),
        beyond_99=int(by_offset["tail"][0]),
        share_beyond_99=float(np.mean(forecast.pits > 0.99)),
        mean_volatility=float(forecast.volatility.mean()),
        latest_volatility=float(forecast.volatility[-1]),
        procyclicality=procyclicality(forecast.volatility * worst_loss_distribution(settings.horizon).quantile(0.99)),
        rank=None,
    )


def sweeps_of(studies: Sequence[Mapping[str, Candidate]], test: str) -> dict[str, Sweep]:
    """Of the candidates of one or more price series. A value is acceptable if it is so for each."""
    first, sweeps = studies[0], {}
    for model, of_model in groupby(first, key=lambda key: first[key].model):
        accepted = {key: all(each[key].acceptable for each in studies) for key in of_model}
        runs = [[first[key].parameter for key in run] for good, run in groupby(accepted, accepted.get) if good]
        best = min(accepted, key=lambda key: max(sum(each[key].offsets[test]) for each in studies))
        sweeps[model] = Sweep(
            model=model,
            title=TITLES[model][0],
            parameter=TITLES[model][1],
            acceptable=bool(runs),
            ranges=[(run[0], run[-1]) for run in runs if run[0] is not None and run[-1] is not None],
            best=first[best].parameter,
        )
    return sweeps
