from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.exposure.buffer import capital_buffer, p_value_weight
from marginproof.analyses.exposure.conservative import OVERSTATED, UNDERSTATED, WORDING, portfolio_measure
from marginproof.analyses.exposure.covering import covering_buffer, widened_eepe
from marginproof.analyses.exposure.profiles import Profiles, expected_exposures, mean_of
from marginproof.analyses.exposure.result import Buffer, CounterpartyResult, ExposureResult
from marginproof.analyses.exposure.warnings import collateral_warnings
from marginproof.core.arguments import MARGIN_PERIOD, Default, Range, check_draws, checked, from_arguments
from marginproof.core.errors import InputError
from marginproof.core.periods import MAX_HORIZON, YEAR
from marginproof.core.progress import Progress, steps
from marginproof.core.results import Outcome
from marginproof.core.warnings import with_warnings
from marginproof.core.wording import listed, percent
from marginproof.stats.horizons.design import horizon_weights
from marginproof.stats.horizons.forecasts import Forecasts, scenario_pits, scenario_table
from marginproof.stats.horizons.power import POWER_DRIFTS, POWER_RULES, POWER_VOLATILITIES
from marginproof.stats.horizons.series_test import SeriesTest, overall_verdict
from marginproof.stats.horizons.study import ARCHETYPE, Simulator
from marginproof.stats.horizons.warnings import forecast_warnings

QUANTILE = Range(0.5, 0.9999)


@checked(
    moneyness=Range(-2.0, 10.0),
    capital_horizon=Range(1, MAX_HORIZON),
    buffer_lower=QUANTILE,
    buffer_upper=QUANTILE,
    regulatory_eepe=Range(1e-12, 1e18),
    **POWER_RULES,
)
def backtest_exposure(
    origin: ArrayLike,
    horizon: ArrayLike,
    scenarios: ArrayLike,
    realised: ArrayLike,
    counterparty: ArrayLike = "portfolio",
    *,
    mpor: int | Mapping[str, int | None] | None = None,
    weights: Sequence[float] | None = None,
    moneyness: float = 0.0,
    capital_horizon: int = YEAR,
    buffer_lower: float = 0.95,
    buffer_upper: float = 0.99,
    regulatory_eepe: float | None = None,
    power_volatilities: Sequence[float] = POWER_VOLATILITIES,
    power_drifts: Sequence[float] = POWER_DRIFTS,
    significance: float = Default.significance,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    check_data: bool = True,
    progress: Progress | None = None,
) -> ExposureResult:
    """Test whether forecasts of portfolio value understate exposure, and size a capital buffer if they do.

    The method is that of Anfuso, Karyampas and Nawroth. The null is that no forecast understates a quantile that adds
    to expected exposure. Such forecasts get the verdict "fail" with probability `significance` at most, so long as
    their PITs depend on each other no more than those of the archetype, a Brownian motion.

    Args:
        origin: The date of each forecast, or its day counted in trading days.
        horizon: Its horizon in trading days, or one for all.
        scenarios: Forecasts × equally likely values of the portfolio, positive when the counterparty owes. For a
            collateralised one, changes in value over the `mpor` days after the horizon. NaN pads a short row.
        realised: Each forecast's outcome, or NaN if there is none yet.
        counterparty: The name of each forecast's counterparty, or one for all.
        mpor: The margin period of risk in trading days, for all counterparties or by name. None is uncollateralised.
        weights: Each distinct horizon's weight in the aggregated test, shortest first. By default they are equal.
        moneyness: The mean over the standard deviation of the normal value that sets the exposure weight.
        capital_horizon: EEPE and the buffer use each counterparty's horizon nearest to this.
        buffer_lower: The quantile of the test, 1 − p, above which a counterparty's error starts to count.
        buffer_upper: The quantile from which it counts in full.
        regulatory_eepe: The same book's EEPE under the standard rules, which caps the buffered EEPE.
        power_volatilities: The wrong volatilities in the power table, as multiples. Empty for no table.
        power_drifts: Its wrong drifts, as errors in a year's change, in units of a year's volatility.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Paths behind each p-value.
        seed: Fixes those paths, and the place of each PIT within its rank.
        check_data: Whether to look for signs that the data are not what they seem, for the result's `warnings`.
        progress: Called with the share of the work done.

    Returns:
        The `verdict`, the capital `buffer`, and the tests and exposure profile of each of the `counterparties`.

    Raises:
        InputError: An argument cannot be used. A horizon that is too long for the history gets a `reason` instead.

    Examples:
        >>> random = np.random.default_rng(0)
        >>> scenarios, realised = random.normal(size=(100, 200)), random.normal(0, 2, 100)
        >>> origin = np.arange(0, 2100, 21)
        >>> marginproof.backtest_exposure(origin, 21, scenarios, realised, simulations=999).verdict.outcome
        'fail'

    References:
        Anfuso, Karyampas and Nawroth (2017).
    """
    bounds = checked_bounds(buffer_lower, buffer_upper, simulations)
    table, outcomes = scenario_table(scenarios, realised)
    pits = scenario_pits(table, outcomes, seed)
    forecasts = Forecasts.checked(pits, origin, horizon, counterparty, "counterparty")
    series = dict(forecasts.by_series())
    check_draws(simulations, significance, len(series))
    periods, by_horizon = _periods(mpor, list(series)), horizon_weights(forecasts.horizons, weights)
    simulator = from_arguments(Simulator, locals() | {"measure": portfolio_measure(moneyness), "distance": UNDERSTATED})
    expected, exposure = expected_exposures(table), np.maximum(outcomes, 0)
    results, profiles, samples, eepes, independent, power = [], {}, {}, [], 0, None
    longest = max(series, key=lambda name: np.count_nonzero(~np.isnan(outcomes[series[name]])))
    for (name, rows), report in steps(series.items(), progress):
        observed = forecasts.observed(name, rows, periods[name], by_horizon)
        study = simulator.study_archetype(observed.design, report, tabled=name == longest)
        power = study.power if name == longest else power
        tested = SeriesTest(observed, study.null, (UNDERSTATED, OVERSTATED), significance)
        when = forecasts.origin[rows], forecasts.day[rows], forecasts.horizon[rows]
        profiles[name] = Profiles(*when, expected[rows], exposure[rows], capital_horizon)
        samples[name] = tested.samples()
        counts = observed.design.independent
        eepes.append(widened_eepe(profiles[name], table[rows], outcomes[rows], counts, significance))
        independent = max(independent, counts[profiles[name].capital_horizon])
        results.append(_counterparty(tested, study.detection, profiles[name], bounds))
    buffer, counterparties, history = capital_buffer(results, profiles, regulatory_eepe)
    buffer = replace(buffer, covering=covering_buffer(history, independent, eepes, significance))
    verdict = overall_verdict(counterparties, significance, "counterparties")
    result = ExposureResult(
        verdict=replace(verdict, summary=f"{verdict.summary} {_sentence(buffer, verdict.outcome)}"),
        archetype=ARCHETYPE,
        buffer=buffer,
        counterparties=counterparties,
        power=power,
        samples=samples,
        forecasts={name: one.by_forecast for name, one in profiles.items()},
        origins={name: {k: v for k, v in one.by_origin.items() if k != "day"} for name, one in profiles.items()},
        history=history,
    )
    if not check_data:
        return result
    every, collateralised = forecasts.rows(outcomes), [name for name, days in periods.items() if days]
    warnings = forecast_warnings(every, table, None if isinstance(mpor, Mapping) else mpor)
    return with_warnings(result, [*warnings, *collateral_warnings(every, table, collateralised)])


def checked_bounds(lower: float, upper: float, simulations: int) -> tuple[float, float]:
    if lower >= upper:
        raise InputError("buffer_lower", "It is not below buffer_upper.", "Give bounds such as 0.95 and 0.99.")
    if simulations + 1 < (needed := round(1 / (1 - upper))):
        cause = f"With {simulations:,} draws no quantile can reach buffer_upper, {upper}."
        raise InputError("simulations", cause, f"Use at least {needed:,}.")
    return lower, upper


def _periods(mpor: Any, names: list[str]) -> dict[str, int | None]:
    given = (
        {str(name): days for name, days in mpor.items()} if isinstance(mpor, Mapping) else dict.fromkeys(names, mpor)
    )
    if unknown := [name for name in given if name not in names]:
        raise InputError("mpor", f"No counterparty is called {listed(unknown)}.", f"Choose among {listed(names, 30)}.")
    return {name: None if given.get(name) is None else MARGIN_PERIOD.check("mpor", given[name]) for name in names}


def _counterparty(
    tested: SeriesTest, detection: float | None, profiles: Profiles, bounds: tuple[float, float]
) -> CounterpartyResult:
    # A model that is prudent at one horizon and understates at another is not called conservative.
    prudent = bool(tested.tests[OVERSTATED].reject) and not any(h.tests[UNDERSTATED].reject for h in tested.horizons)
    verdict = tested.verdict(UNDERSTATED, WORDING, detection, prudent=prudent)
    test = next(one.tests[UNDERSTATED] for one in tested.horizons if one.horizon == profiles.capital_horizon)
    quantile, reason = None if test.p_value is None else round(1 - test.p_value, 12), test.reason
    if not reason and not profiles.settled["error"].size:
        reason = f"No origin has every outcome up to {profiles.capital_horizon} days."
    return CounterpartyResult(
        **vars(tested.summary(verdict, detection)),
        mpor=tested.observed.design.mpor,
        profile=profiles.points(),
        capital_horizon=profiles.capital_horizon,
        eepe=mean_of(profiles.settled["eepe"]),
        latest_eepe=float(profiles.by_origin["eepe"][-1]),
        error=mean_of(profiles.settled["error"]),
        quantile=quantile,
        weight=None if reason or quantile is None else p_value_weight(quantile, *bounds),
        reason=reason,
    )


def _sentence(buffer: Buffer, outcome: Outcome) -> str:
    if outcome == "fail" and (covering := buffer.covering) and covering.value > 0:
        low, high = covering.interval
        own = "none" if buffer.value is None else f"{buffer.value:.1%}{' after the cap' * buffer.capped}"
        return (
            f"A buffer of {covering.value:.0%} of EEPE would have covered the error ({percent(covering.level)} "
            f"interval: {low:.0%} to {high:.0%}). The formula of Anfuso et al. gives {own}."
        )
    if buffer.value is None:
        return "No capital buffer can be computed."
    if not buffer.uncapped:
        return "The capital buffer is zero."
    size = "below 0.1%" if 0 < buffer.value < 0.001 else f"{buffer.value:.1%}"
    return f"The capital buffer is {size} of EEPE{', after the regulatory cap' if buffer.capped else ''}."
