import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.im_forecast.accuracy import summarise_errors
from marginproof.analyses.im_forecast.assessment import assess
from marginproof.analyses.im_forecast.case import Case, Terms, paths_needed, point_forecasts, relative_errors
from marginproof.analyses.im_forecast.result import ImForecastResult
from marginproof.analyses.im_forecast.verdict import basis_of
from marginproof.core.arguments import Default, checked, from_arguments
from marginproof.core.arrays import Floats, Ints, as_numbers, check_aligned, positive_series, refuse
from marginproof.core.conventions import Side
from marginproof.core.errors import InputError
from marginproof.core.periods import MAX_HORIZON
from marginproof.core.progress import Progress, steps
from marginproof.stats.pit.brownian import Windows
from marginproof.stats.pit.pits import randomised_pits
from marginproof.stats.zones import BOUND, DEFAULT_REPLICATION, Bounds, Replication, combine_zoned


@checked(2, green=BOUND, red=BOUND)
def im_forecast(
    forecast: ArrayLike,
    realised: ArrayLike,
    horizon: ArrayLike,
    *,
    days: ArrayLike | None = None,
    side: Side | None = None,
    confidence: float | None = None,
    pool_horizons: bool | None = None,
    replication: Replication = DEFAULT_REPLICATION,
    green: float | None = None,
    red: float | None = None,
    significance: float = Default.significance,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    progress: Progress | None = None,
) -> ImForecastResult:
    """Test one portfolio's forecasts of initial margin (Chorniy and Arkhypov, section 7; Anfuso et al., 2017).

    Point forecasts are judged on their relative errors, or on their exceptions if they claim a `confidence`.
    Forecasts by path are judged on the place of the outcome among the paths. Sound forecasts, which depend on each
    other only through the days that they share, get the verdict "fail" with probability `significance` at most.

    Args:
        forecast: One amount for each forecast, or forecasts × paths.
        realised: The margin that was called at the end of each forecast's horizon.
        horizon: Business days ahead, for all forecasts or for each.
        days: The business day on which each forecast was made; one a day by default.
        side: Whether the margin is posted or received, which decides the prudent direction.
        confidence: The share of forecasts that claim to be prudent. Without it, exceptions are counted at 95%.
        pool_horizons: Test all horizons as one series. By default, only if all forecasts were made on one day.
        replication: How closely the model claims to copy the margin's. It sets the zones.
        green: The green zone's upper bound, in place of the class's.
        red: The red zone's lower bound, in place of the class's.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Draws behind each simulated p-value.
        seed: Fixes those draws.
        progress: Called with the share of the work done.

    Raises:
        InputError: An argument cannot be used.
    """
    bounds = Bounds.chosen(replication, green, red)
    terms = from_arguments(Terms, locals() | {"stated_confidence": confidence})
    outcomes, amounts = positive_series("realised", realised), _amounts(forecast, terms)
    check_aligned("forecast", forecast, "realised", realised)
    horizons, origins = _timing(horizon, days, outcomes.size)
    if np.any(point_forecasts(amounts) / 1e30 > outcomes):
        raise InputError("forecast", "Some are over 30 orders of magnitude too large.", "Give both in one unit.")

    by_path, errors = amounts.ndim == 2, relative_errors(amounts, outcomes)
    each = {"forecast": point_forecasts(amounts), "error": errors}
    if by_path:
        each["pit"] = randomised_pits(outcomes, amounts, np.random.default_rng([seed, 1]))
    by_horizon = {int(length): np.flatnonzero(horizons == length) for length in np.unique(horizons)}
    pooled = len(by_horizon) > 1 and (np.ptp(origins) == 0 if pool_horizons is None else pool_horizons)
    groups: list[tuple[int | None, Ints]] = [(None, np.arange(outcomes.size))] if pooled else list(by_horizon.items())

    assessments = []
    for (length, at), report in steps(groups, progress):
        windows = Windows(origins[at], origins[at] + horizons[at])
        case = Case(horizon=length, windows=windows, forecast=amounts[at], realised=outcomes[at], terms=terms)
        assessments.append(assess(case, each["pit"][at] if by_path else None, report))
        for one in terms.sides:
            each.setdefault(f"{one}_limit", np.zeros(outcomes.size))[at] = case.limit(one)
    verdicts = {f"{one.horizon}-day": one.verdict for one in assessments}
    return ImForecastResult(
        verdict=combine_zoned(verdicts, significance, "horizons"),
        side=side,
        basis=basis_of(by_path, terms),
        paths=amounts.shape[1] if by_path else None,
        bounds=bounds,
        horizons=tuple(summarise_errors(errors[at], length, bounds) for length, at in by_horizon.items()),
        assessments=tuple(assessments),
        each=each,
    )


def _amounts(forecast: ArrayLike, terms: Terms) -> Floats:
    amounts = as_numbers("forecast", forecast, "forecasts", "forecasts × paths")
    refuse("forecast", amounts < 0, "It is negative", "Give posted and received margin alike as positive amounts.")
    if amounts.ndim == 2 and amounts.shape[1] < (needed := paths_needed(terms.stated_confidence)):
        raise InputError("forecast", f"{amounts.shape[1]} paths are too few.", f"Give {needed} at least.")
    if amounts.ndim == 1 and terms.stated_confidence and not terms.side:
        raise InputError("side", "A forecast can be prudent for one side only.", "Say whether posted or received.")
    return amounts


def _timing(horizon: ArrayLike, days: ArrayLike | None, count: int) -> tuple[Floats, Floats]:
    horizons = as_numbers("horizon", np.full(count, horizon) if np.isscalar(horizon) else horizon, "forecasts")
    if horizons.size != count or np.any((horizons < 1) | (horizons > MAX_HORIZON) | (horizons % 1 != 0)):
        remedy = f"Give whole business days from 1 to {MAX_HORIZON:,}, once or for each forecast."
        raise InputError("horizon", "It does not give each forecast a horizon.", remedy)
    if days is None and np.ptp(horizons):
        raise InputError("days", "The horizons differ, so the overlap is unknown.", "Give each forecast's day.")
    origins = np.arange(float(count)) if days is None else as_numbers("days", days, "forecasts")
    if origins.size != count or len(np.unique(np.column_stack([origins, horizons]), axis=0)) != count:
        raise InputError("days", "It does not tell the forecasts apart.", "Give one forecast for each day and horizon.")
    return horizons, origins
