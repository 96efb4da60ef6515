from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from marginproof.analyses.risk_factor.arguments import HORIZONS, ModelArguments, checked_classes, specify
from marginproof.analyses.risk_factor.correlations import check_pairs, pair_draws
from marginproof.analyses.risk_factor.gbm import Calibration
from marginproof.analyses.risk_factor.history import Prices, Specification
from marginproof.analyses.risk_factor.joint import joint_prices
from marginproof.analyses.risk_factor.result import FactorResult, RiskFactorResult
from marginproof.analyses.risk_factor.single import (
    RULES,
    Distance,
    judge_factor,
    measure,
)
from marginproof.analyses.risk_factor.together import judge_together
from marginproof.core.arguments import Default, Range, check_draws, checked, from_arguments
from marginproof.core.periods import YEAR
from marginproof.core.progress import Progress, stages, steps
from marginproof.core.warnings import with_warnings
from marginproof.stats.horizons.power import POWER_DRIFTS, POWER_VOLATILITIES
from marginproof.stats.horizons.result import Sample
from marginproof.stats.horizons.series_test import Observed
from marginproof.stats.horizons.study import Simulator, Study

NULL = (
    "geometric Brownian motion with constant volatility and correlation, put through the same sampling, overlap and "
    "calibration"
)


@checked(window=Range(20, 5000), step=Range(1, 1260), **RULES)
def backtest_risk_factors(
    prices: ArrayLike,
    horizons: Sequence[int] = HORIZONS,
    *,
    weights: Sequence[float] | None = None,
    mpor: int | None = None,
    calibration: Calibration | None = None,
    window: int = YEAR,
    step: int = 10,
    drift: float | Sequence[float] = 0.0,
    volatility: float | Sequence[float] | None = None,
    correlation: ArrayLike | None = None,
    pairs: bool = True,
    asset_classes: Mapping[str, str] | None = None,
    distance: Distance = "anderson_darling",
    power_volatilities: Sequence[float] = POWER_VOLATILITIES,
    power_drifts: Sequence[float] = POWER_DRIFTS,
    significance: float = Default.significance,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    check_data: bool = True,
    progress: Progress | None = None,
) -> RiskFactorResult:
    """Test geometric Brownian motion as a forecast of `prices` (Anfuso, Karyampas and Nawroth).

    The null is that the prices follow it, with constant volatilities and correlations. Such prices get the verdict
    "fail" with probability `significance` at most, however much the forecasts overlap.

    Args:
        prices: One series, or days × series, oldest first. NaN marks a day on which that market was closed.
        horizons: In trading days.
        weights: Each horizon's weight in the aggregated test. By default they are equal.
        mpor: The margin period of risk. If given, each forecast is of the move over the `mpor` days after its horizon.
        calibration: "rolling" estimates from the `window` days before each origin. "fixed" uses `volatility` and
            `correlation`, or else the first `window` days. By default it is rolling, unless one of those is given.
        window: Daily returns in a calibration.
        step: Trading days between origins.
        drift: A year's drift, as a fraction: one for all the series, or one for each.
        volatility: A year's volatility, likewise.
        correlation: A matrix, its upper triangle row by row, or one value for every pair.
        pairs: Whether to test the correlations of several series.
        asset_classes: Each series' class, by name, for the tests of each class and of blocks of pairs.
        distance: The test that decides the verdict. Both are reported.
        power_volatilities: The wrong volatilities in the power table, as multiples. Empty for no table.
        power_drifts: Its wrong drifts, as errors in a year's log change, in units of a year's volatility.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Paths behind each factor's p-values. Pairs may use fewer, and say how many.
        seed: Fixes those paths.
        check_data: Whether to look for signs that the data are not what they seem, for the result's `warnings`.
        progress: Called with the share of the work done.

    Returns:
        The `verdict`, the tests of the `factors`, `classes` and `correlations`, and the PITs as `samples`.

    Raises:
        InputError: An argument cannot be used. A horizon that is too long for the history gets a `reason` instead.

    Examples:
        >>> prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 2000).cumsum())
        >>> result = marginproof.backtest_risk_factors(prices, [21], volatility=0.08, simulations=999)
        >>> result.verdict.outcome
        'fail'

    References:
        Anfuso, Karyampas and Nawroth (2017).
    """
    history = Prices.checked(prices)
    count = len(history.names)
    paired = pairs and count > 1
    check_pairs(count * paired)
    check_draws(simulations, significance, count + paired)
    simulator = from_arguments(Simulator, locals() | {"measure": measure})
    classes = checked_classes(asset_classes, history.names)
    specification = specify(history.names, from_arguments(ModelArguments, locals()))
    pair_work = paired * count * (count + 1) / 2 * pair_draws(simulations, significance, count) / simulations
    singly, pairing = stages(progress, [count, pair_work + count * bool(classes) / 5])
    judged = [_one_factor(history, at, specification, simulator, report) for at, report in steps(range(count), singly)]
    tested = [position for position, (one, _) in enumerate(judged) if one.detection is not None]
    joint = joint_prices(history, tested, specification) if paired or classes else None
    result = judge_together(
        judged, joint, paired=paired, classes=classes, null=NULL, simulator=simulator, progress=pairing
    )
    return with_warnings(result, list(history.warnings())) if check_data else result


def _one_factor(
    prices: Prices, factor: int, specification: Specification, simulator: Simulator, progress: Progress
) -> tuple[FactorResult, dict[int, Sample]]:
    rows = prices.shared_rows([factor])
    schedule = specification.schedule(rows.size, estimated=specification.volatility is None)
    design, pits, study = schedule.design, {}, Study()
    if design.windows:
        model, shocks = specification.fit(prices, [factor], schedule)
        pits = {horizon: special.ndtr(scores[0]) for horizon, scores in model.scores(shocks).items()}
        study = simulator.study(design, model.paths, progress)
    origins = {horizon: np.take(prices.labels[rows], design.origins[horizon]) for horizon in pits}
    return judge_factor(Observed(prices.names[factor], design, pits, origins), study, simulator)
