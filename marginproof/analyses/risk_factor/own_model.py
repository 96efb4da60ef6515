from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.risk_factor.arguments import checked_classes, correlation_matrix
from marginproof.analyses.risk_factor.correlations import MAX_FACTORS, check_pairs
from marginproof.analyses.risk_factor.own_joint import OwnJoint
from marginproof.analyses.risk_factor.result import RiskFactorResult
from marginproof.analyses.risk_factor.single import (
    RULES,
    Distance,
    judge_factor,
    measure,
)
from marginproof.analyses.risk_factor.together import judge_together
from marginproof.core.arguments import Default, check_draws, checked, enough_draws, from_arguments
from marginproof.core.arrays import Floats, as_numbers, refuse
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress, stages, steps
from marginproof.core.warnings import with_warnings
from marginproof.stats.horizons.design import horizon_weights
from marginproof.stats.horizons.forecasts import Forecasts, scenario_pits, scenario_table
from marginproof.stats.horizons.power import POWER_DRIFTS, POWER_VOLATILITIES
from marginproof.stats.horizons.study import ARCHETYPE, Simulator
from marginproof.stats.horizons.warnings import forecast_warnings


@checked(**RULES)
def backtest_factor_forecasts(
    origin: ArrayLike,
    horizon: ArrayLike,
    *,
    pit: ArrayLike | None = None,
    scenarios: ArrayLike | None = None,
    realised: ArrayLike | None = None,
    factor: ArrayLike = "factor",
    weights: Sequence[float] | None = None,
    mpor: int | None = None,
    correlation: ArrayLike | None = None,
    joint_scenarios: bool | None = None,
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
    """Test any model's forecasts of risk factors, given as `pit` or as `scenarios` with `realised`.

    The null is that each PIT is uniform, and depends on the others as the changes of a Brownian motion do over the
    same days. The arguments not listed here are those of `backtest_risk_factors`.

    Args:
        origin: The date of each forecast, or its day counted in trading days.
        horizon: Its horizon in trading days, or one for all.
        pit: The probability that it gave to a value at or below the outcome. NaN if there is no outcome yet.
        scenarios: Forecasts × equally likely draws. NaN pads a short row.
        realised: Each forecast's outcome, or NaN.
        factor: The name of each forecast's factor, or one for all.
        weights: One for each distinct horizon, shortest first.
        correlation: The model's own, with the factors in their order of appearance. With it, pairs are tested.
        joint_scenarios: Whether the scenarios in one column are one state of all the factors, which then stand in for
            `correlation`. By default they are taken so if they plainly correlate.

    Returns:
        What `backtest_risk_factors` returns.

    Raises:
        InputError: An argument cannot be used.

    Examples:
        >>> origin, pit = np.arange(0, 2100, 21), np.random.default_rng(0).beta(0.4, 0.4, 100)
        >>> marginproof.backtest_factor_forecasts(origin, 21, pit=pit, simulations=999).verdict.outcome
        'fail'

    References:
        Anfuso, Karyampas and Nawroth (2017).
    """
    forecasts = Forecasts.checked(_pits(pit, scenarios, realised, seed), origin, horizon, factor, "factor")
    series = dict(forecasts.by_series())
    check_draws(simulations, significance, len(series))
    names, by_horizon = list(series), horizon_weights(forecasts.horizons, weights)
    classes = checked_classes(asset_classes, names)
    matrix = None if correlation is None or len(names) < 2 else correlation_matrix(correlation, len(names))
    if joint_scenarios and (scenarios is None or matrix is not None):
        cause = "It needs scenarios, and they state the correlation themselves."
        raise InputError("joint_scenarios", cause, "Give joint scenarios or a correlation, and not both.")
    observed = {name: forecasts.observed(name, rows, mpor, by_horizon) for name, rows in series.items()}
    tested = [at for at, one in enumerate(observed.values()) if one.design.windows]
    own = OwnJoint(forecasts, [names[at] for at in tested], mpor, by_horizon)
    table = None if scenarios is None or matrix is not None or not pairs else scenario_table(scenarios, realised)
    if table and joint_scenarios is None:
        joint_scenarios = len(names) <= MAX_FACTORS and own.look_joint(table[0])
    paired = pairs and len(names) > 1 and (matrix is not None or bool(joint_scenarios))
    check_pairs(len(names) * paired)
    simulations = enough_draws(simulations, significance, len(names) + paired)
    simulator = from_arguments(Simulator, locals() | {"measure": measure})
    singly, joining, pairing = stages(progress, [2, paired, 3 * paired + bool(classes) + 0.01])
    judged = [
        judge_factor(one, simulator.study_archetype(one.design, report), simulator)
        for one, report in steps(observed.values(), singly)
    ]
    joint = None
    if paired and table:
        joint = own.of_scenarios(*table, seed, joining)
    elif paired or classes:
        joint = own.joint(None if matrix is None else matrix[np.ix_(tested, tested)])
    result = judge_together(
        judged, joint, paired=paired, classes=classes, null=ARCHETYPE, simulator=simulator, progress=pairing
    )
    if not check_data:
        return result
    draws, outcomes = (None, forecasts.pit) if scenarios is None else table or scenario_table(scenarios, realised)
    return with_warnings(result, forecast_warnings(forecasts.rows(outcomes), draws, mpor))


def _pits(pit: ArrayLike | None, scenarios: ArrayLike | None, realised: ArrayLike | None, seed: int) -> Floats:
    if pit is None and scenarios is not None and realised is not None:
        return scenario_pits(*scenario_table(scenarios, realised), seed)
    if pit is None or scenarios is not None or realised is not None:
        raise InputError("pit", "The forecasts must come in one form.", "Pass pit, or else scenarios and realised.")
    pits = as_numbers("pit", pit, "forecasts", missing=True)
    refuse("pit", (pits < 0) | (pits > 1), "It is outside [0, 1]", "Pass probabilities, not percentages.")
    return pits
