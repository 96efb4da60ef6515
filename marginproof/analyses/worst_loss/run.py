import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.worst_loss.distribution import worst_loss_distribution
from marginproof.analyses.worst_loss.result import Common, Law, WorstLossResult
from marginproof.analyses.worst_loss.settings import ARCH_ALPHAS, DECAYS, HALF_LIVES, MODELS, Settings
from marginproof.analyses.worst_loss.study import study, sweeps_of
from marginproof.analyses.worst_loss.verdict import verdict_on_all
from marginproof.analyses.worst_loss.warnings import garch_warnings
from marginproof.core.arguments import HORIZON, Choice, Default, Distinct, Range, check_draws, checked, from_arguments
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress, stages
from marginproof.core.warnings import with_warnings
from marginproof.volatility.garch import MIN_WINDOW
from marginproof.volatility.history import History, Returns

MAX_VALUES = 100
Columns = ArrayLike | Mapping[str, ArrayLike]


@checked(
    horizon=HORIZON,
    models=Distinct(Choice(MODELS), max_length=len(MODELS), min_length=0),
    window=Range(MIN_WINDOW, 10_000),
    forward=Range(0, 60),
    decays=Distinct(Range(0.5, 0.9999), MAX_VALUES),
    half_lives=Distinct(Range(2.0, 10_000.0), MAX_VALUES),
    arch_alphas=Distinct(Range(0.0, 2.0), MAX_VALUES),
    arch_omega=Range(1e-100, 1e100),
    filter_centre=Range(1.0, 10_000.0),
    low_pass_centre=Range(1.0, 5000.0),
    filter_width=Range(0.5, 5000.0),
    volatility_scale=Range(0.01, 100.0),
    bins=Range(2, 100),
    paths=Range(199, 99_999),
)
def worst_loss(
    prices: Columns,
    volatility: Columns | None = None,
    *,
    horizon: int = 10,
    models: Sequence[str] | None = None,
    window: int | None = None,
    forward: int = 0,
    returns: Returns = "log",
    contracts: Columns | None = None,
    decays: Sequence[float] = DECAYS,
    half_lives: Sequence[float] = HALF_LIVES,
    arch_alphas: Sequence[float] = ARCH_ALPHAS,
    arch_omega: float | None = None,
    garch_parameters: Sequence[float] | None = None,
    filter_centre: float | None = None,
    low_pass_centre: float | None = None,
    filter_width: float = 3.0,
    volatility_scale: float = 1.0,
    test: Literal["chi_square", "berkowitz"] = "chi_square",
    bins: int | None = None,
    paths: int = 999,
    significance: float = 0.01,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    check_data: bool = True,
    progress: Progress | None = None,
) -> WorstLossResult:
    """Test volatility models on the worst loss within a margin period of risk (Houllier and Murphy, 2017).

    The null, for each model, is that the worst losses of a long position in periods that do not overlap follow the
    distribution that the model gave them beforehand. If `volatility`, or without it any one of the models, meets it,
    the verdict is "fail" with probability `significance` at most.

    Args:
        prices: One close a day, oldest first; or several series, as a data frame or a mapping by name.
        volatility: Your own estimate, at each close, of a daily return's standard deviation. NaN may lead or trail.
        horizon: The days in a period.
        models: The estimators to try. By default all, or none beside `volatility`.
        window: The returns behind each estimate, and before the first period: 512, or none if there are no `models`.
        forward: The days from an estimate to the start of its period.
        returns: "log", or "difference" for prices that reach zero or below.
        contracts: The futures contract of each price. The jump at each change is left out.
        decays: The values to sweep for "ewma", "blended" and "fhs".
        half_lives: Those for "half_kernel" and the two Fourier filters, in days.
        arch_alphas: Those for "arch" and "arch_constant".
        arch_omega: Their intercept. By default it is fitted to each window.
        garch_parameters: omega, alpha and beta of "garch_fixed". By default they are fitted to the first window.
        filter_centre: The DFT index at which "fourier_printed" halves the signal; by default window − 3.
        low_pass_centre: The same for "fourier_symmetric"; by default window / 2 − 3.
        filter_width: The indices on each side of a centre over which the filter falls.
        volatility_scale: A factor on every model's volatility.
        test: The test that decides what is acceptable. Both are reported.
        bins: Of the χ² test: 26, or fewer so that each expects five periods.
        paths: Simulated paths for each period of "hs", "fhs" and "arch".
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Draws behind each p-value.
        seed: Fixes all draws.
        check_data: Whether to look for signs that the data are not what they seem, for the result's `warnings`.
        progress: Called with the share of the work done. An exception from it ends the study.

    Returns:
        The `verdict`, and for each price series one of the `studies`, with its `candidates` and their `ranking`.

    Raises:
        InputError: An argument cannot be used. Nothing is dropped or filled in silently.

    Examples:
        >>> prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 3000).cumsum())
        >>> result = marginproof.worst_loss(prices, volatility=np.full(3000, 0.005))
        >>> result.verdict.outcome, result.studies[0].periods
        ('fail', 299)

    References:
        Houllier and Murphy (2017); Berkowitz (2001).
    """
    models = chosen_models(models, volatility is not None)
    garch_parameters = None if garch_parameters is None else np.ravel(garch_parameters).tolist()
    settings = from_arguments(Settings, locals())
    columns = _by_name(prices) or {str(getattr(prices, "name", None) or "prices"): prices}
    check_draws(simulations, significance, len(columns))
    volatilities, contracts_of = (
        _for_each("volatility", volatility, columns),
        _for_each("contracts", contracts, columns),
    )
    inputs = []
    for name, column in columns.items():
        try:
            history = History.of(column, returns, contracts_of.get(name))
            if volatility is not None and name not in volatilities:
                raise InputError("volatility", "There is none for this series.", "Give one under each name of prices.")
            own = None if volatility is None else history.beside("volatility", volatilities[name])
            settings.span(history, own)
        except InputError as error:
            if len(columns) == 1:
                raise
            raise InputError(error.argument, f"{name}: {error.cause}", error.remedy) from error
        inputs.append((name, history, own))

    reporters = stages(progress, [history.returns.size for _, history, _ in inputs])
    studies, series = zip(
        *(study(*one, settings, len(inputs), report) for one, report in zip(inputs, reporters, strict=True)),
        strict=True,
    )
    candidates = [one.candidates for one in studies]
    worst = worst_loss_distribution(int(horizon))
    suits_all = [key for key in candidates[0] if all(each[key].acceptable for each in candidates)]
    result = WorstLossResult(
        verdict=verdict_on_all(studies, settings),
        horizon=int(horizon),
        test=test,
        law=Law(no_loss=worst.no_loss, percentile_99=-100 * math.expm1(-0.01 * worst.quantile(0.99))),
        studies=list(studies),
        common=Common(candidates=suits_all, sweeps=sweeps_of(candidates, test)) if len(studies) > 1 else None,
        series={str(position): table for position, table in enumerate(series)},
    )
    warnings = []
    for name, history, _ in inputs if check_data else ():
        warnings += history.warnings(name)
        if garch_parameters and "garch_fixed" in models:
            warnings += garch_warnings(name, history.returns, *garch_parameters)
    return with_warnings(result, warnings)


def chosen_models(models: Sequence[str] | None, has_own: bool) -> Sequence[str]:
    if models is None:
        return () if has_own else MODELS
    if not (models or has_own):
        raise InputError("models", "It lists none, and there is no volatility of your own.", "List one at least.")
    return models


def _by_name(values: Any) -> dict[str, Any]:
    """Empty unless `values` holds several series."""
    if isinstance(values, Mapping) or hasattr(values, "columns"):
        named = {str(name): column for name, column in values.items()}
        if len(named) < len(values.keys()):
            raise InputError("prices", "Two series have the same name.", "Rename one.")
        return named
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return {str(position): column for position, column in enumerate(values.T)}
    return {}


def _for_each(argument: str, values: Columns | None, columns: Mapping[str, Any]) -> dict[str, Any]:
    if values is None:
        return {}
    if named := _by_name(values):
        return dict.fromkeys(columns, *named.values()) if len(named) == len(columns) == 1 else named
    if len(columns) > 1:
        raise InputError(argument, "It is one series, and prices are several.", "Give one under each name of prices.")
    return dict.fromkeys(columns, values)
