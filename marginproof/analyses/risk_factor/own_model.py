from collections.abc import Sequence

from numpy.typing import ArrayLike

from marginproof.analyses.risk_factor.result import RiskFactorResult
from marginproof.analyses.risk_factor.single import (
    POWER_DRIFTS,
    POWER_VOLATILITIES,
    RULES,
    Distance,
    judge_factor,
    measure,
)
from marginproof.core.arguments import Default, check_draws, checked, from_arguments
from marginproof.core.arrays import Floats, as_numbers, refuse
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress, steps
from marginproof.stats.horizons.design import horizon_weights
from marginproof.stats.horizons.forecasts import Forecasts, scenario_pits, scenario_table
from marginproof.stats.horizons.series_test import overall_verdict
from marginproof.stats.horizons.study import ARCHETYPE, Simulator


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
    distance: Distance = "anderson_darling",
    power_volatilities: Sequence[float] = POWER_VOLATILITIES,
    power_drifts: Sequence[float] = POWER_DRIFTS,
    significance: float = Default.significance,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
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

    Raises:
        InputError: An argument cannot be used.
    """
    forecasts = Forecasts.checked(_pits(pit, scenarios, realised, seed), origin, horizon, factor, "factor")
    series = dict(forecasts.by_series())
    check_draws(simulations, significance, len(series))
    simulator = from_arguments(Simulator, locals() | {"measure": measure})
    by_horizon = horizon_weights(forecasts.horizons, weights)
    factors, samples = [], {}
    for (name, rows), report in steps(series.items(), progress):
        observed = forecasts.observed(name, rows, mpor, by_horizon)
        study = simulator.study_archetype(observed.design, report)
        result, samples[name] = judge_factor(observed, study, simulator)
        factors.append(result)
    verdict = overall_verdict(factors, significance, "factors")
    return RiskFactorResult(verdict=verdict, null=ARCHETYPE, factors=tuple(factors), correlations=None, samples=samples)


def _pits(pit: ArrayLike | None, scenarios: ArrayLike | None, realised: ArrayLike | None, seed: int) -> Floats:
    if pit is None and scenarios is not None and realised is not None:
        return scenario_pits(*scenario_table(scenarios, realised), seed)
    if pit is None or scenarios is not None or realised is not None:
        raise InputError("pit", "The forecasts must come in one form.", "Pass pit, or else scenarios and realised.")
    pits = as_numbers("pit", pit, "forecasts", missing=True)
    refuse("pit", (pits < 0) | (pits > 1), "It is outside [0, 1]", "Pass probabilities, not percentages.")
    return pits
