from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.im_forecast.accuracy import summarise_errors
from marginproof.analyses.im_forecast.assessment import assess
from marginproof.analyses.im_forecast.case import (
    BUDGET_PARTS,
    Case,
    Terms,
    paths_needed,
    point_forecasts,
    relative_errors,
)
from marginproof.analyses.im_forecast.result import ImForecastResult
from marginproof.analyses.im_forecast.term_structure import calibrate
from marginproof.core.arguments import Default, checked, enough_draws, from_arguments
from marginproof.core.arrays import Floats, as_dates, as_numbers, check_aligned, positive_series, refuse, series_beside
from marginproof.core.conventions import Side
from marginproof.core.errors import InputError
from marginproof.core.periods import MAX_HORIZON, business_days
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
    dates: ArrayLike | None = None,
    scaling: ArrayLike | None = None,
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
    Forecasts by path are judged on the place of the outcome among the paths. The latest year is judged as well as the
    whole. Sound forecasts get the verdict "fail" with probability `significance` at most, though their errors persist.

    Args:
        forecast: One amount for each forecast, or forecasts × paths.
        realised: The margin that was called at the end of each forecast's horizon.
        horizon: Business days ahead, for all forecasts or for each.
        days: The business day on which each forecast was made; one a day by default.
        dates: The date on which each was made, for the verdict to name. They stand in for `days` too.
        scaling: The α₀, margin over the model's own, that each forecast held flat. With it α∞ and β are calibrated.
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

    Returns:
        The `verdict`, the errors by horizon as `horizons`, their tests as `assessments`, and `each` forecast's error.

    Raises:
        InputError: An argument cannot be used.

    Examples:
        >>> realised = 100 * np.random.default_rng(0).lognormal(0, 0.05, 500)
        >>> marginproof.im_forecast(np.full(500, 40.0), realised, horizon=10).verdict.outcome
        'fail'

    References:
        Chorniy and Arkhypov (2024), section 7; Anfuso, Aziz, Giltinan and Loukopoulos (2017).
    """
    bounds = Bounds.chosen(replication, green, red)
    simulations = enough_draws(simulations, significance, BUDGET_PARTS)
    terms = from_arguments(Terms, locals() | {"stated_confidence": confidence})
    outcomes, amounts = positive_series("realised", realised), _amounts(forecast, terms)
    check_aligned("forecast", forecast, "realised", realised)
    times = None if dates is None else as_dates("dates", dates, "D")
    if times is not None:
        check_aligned("dates", times, "realised", outcomes)
        days = business_days(times, times.min()) if days is None else days
    horizons, origins = _timing(horizon, days, outcomes.size)
    labels = np.char.mod("day %g", origins) if times is None else times.astype(str)
    if scaling is not None:
        scaling = positive_series("scaling", series_beside("scaling", scaling, "realised", realised))
    if np.any(point_forecasts(amounts) / 1e30 > outcomes):
        raise InputError("forecast", "Some are over 30 orders of magnitude too large.", "Give both in one unit.")

    by_path, errors = amounts.ndim == 2, relative_errors(amounts, outcomes)
    each = {"forecast": point_forecasts(amounts), "error": errors}
    if by_path:
        each["pit"] = randomised_pits(outcomes, amounts, np.random.default_rng([seed, 1]))
    every = Case(
        horizon=None,
        windows=Windows(origins, origins + horizons),
        forecast=amounts,
        realised=outcomes,
        pits=each.get("pit"),
        labels=labels,
        terms=terms,
    )
    each |= {f"{one}_limit": every.limit(one) for one in terms.sides}
    cases = {int(length): replace(every.on(horizons == length), horizon=int(length)) for length in np.unique(horizons)}
    scalings = None if scaling is None else {length: scaling[horizons == length] for length in cases}
    pooled = len(cases) > 1 and (np.ptp(origins) == 0 if pool_horizons is None else pool_horizons)
    assessments = [assess(case, report) for case, report in steps([every] if pooled else cases.values(), progress)]
    verdicts = {f"{one.horizon}-day": one.verdict for one in assessments}
    return ImForecastResult(
        verdict=combine_zoned(verdicts, significance, "horizons"),
        side=side,
        basis=every.basis,
        paths=amounts.shape[1] if by_path else None,
        bounds=bounds,
        horizons=tuple(summarise_errors(case.errors, length, bounds) for length, case in cases.items()),
        term_structure=calibrate(cases, scalings),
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
