import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.im_scaling.breakdown import breakdown_test
from marginproof.analyses.im_scaling.feasibility import exposure_backtest
from marginproof.analyses.im_scaling.jumps import find_jumps, without_jumps
from marginproof.analyses.im_scaling.replication import likeness, replication_warnings, rolling_correlation
from marginproof.analyses.im_scaling.result import ImScalingResult, RollingVariation
from marginproof.analyses.im_scaling.tails import fat_tail_test
from marginproof.analyses.im_scaling.variation import coefficient_of_variation, rolling_variation, variation_test
from marginproof.analyses.im_scaling.verdict import Evidence, LatestYear, reach_verdict
from marginproof.core.arguments import MARGIN_PERIOD, Default, Range, checked
from marginproof.core.arrays import Floats, check_aligned, pandas_index, positive_series, row_dates
from marginproof.core.errors import InputError
from marginproof.core.periods import YEAR, business_days, latest_year
from marginproof.core.progress import Progress
from marginproof.stats.zones import BOUND, DEFAULT_REPLICATION, Bounds, Replication


@checked(
    green=BOUND,
    red=BOUND,
    window=Range(5, 10_000),
    jump_threshold=Range(2.0, 100.0),
    mpor=MARGIN_PERIOD,
    backtest_years=Range(0.1, 100.0),
)
def im_scaling(
    im: ArrayLike,
    var: ArrayLike,
    *,
    dates: ArrayLike | None = None,
    replication: Replication = DEFAULT_REPLICATION,
    green: float | None = None,
    red: float | None = None,
    window: int = 250,
    jump_threshold: float = 5.0,
    confidence: float = Default.confidence,
    mpor: int = 5,
    backtest_years: float = 3.0,
    significance: float = Default.significance,
    simulations: int = 1999,
    seed: int = Default.seed,
    progress: Progress | None = None,
) -> ImScalingResult:
    """Test whether IM / VaR is stable (Chorniy and Arkhypov, "Dissecting Initial Margin Forecasts", section 6).

    The null is a ratio whose true coefficient of variation is within the green bound. It gets the verdict "fail"
    with probability `significance` at most. The latest year is judged as well as the whole.

    Args:
        im: The margin that was called on one portfolio, a positive value a day, oldest first.
        var: The bank's own VaR on the same days.
        dates: The date of each row, or else a pandas index gives them. Without either, rows are business days.
        replication: How closely the VaR claims to copy the margin model. It sets the zones.
        green: The green zone's upper bound, in place of the class's.
        red: The red zone's lower bound, in place of the class's.
        window: Days in the rolling coefficient of variation and correlation.
        jump_threshold: Robust standard deviations beyond which a daily change is a jump.
        confidence: The level of the VaR.
        mpor: Days in the margin period of risk of an exposure backtest.
        backtest_years: The history that such a backtest would have.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Draws behind the fat-tail test.
        seed: Fixes those draws.
        progress: Called with the share of the work done.

    Returns:
        The `verdict`, the `coefficient_of_variation` and its `zone`, the `long_run_scaling`, the `jumps`, and the
        `daily` series.

    Raises:
        InputError: An argument cannot be used.

    Examples:
        >>> random = np.random.default_rng(0)
        >>> var = 100 * np.exp(random.normal(0, 0.02, 500).cumsum())
        >>> result = marginproof.im_scaling(1.4 * var * random.lognormal(0, 0.02, 500), var)
        >>> result.zone, round(result.long_run_scaling, 2)
        ('green', 1.4)

    References:
        Chorniy and Arkhypov (2024), section 6.
    """
    bounds = Bounds.chosen(replication, green, red)
    margin, risk = positive_series("im", im), positive_series("var", var)
    check_aligned("var", var, "im", im)
    if margin.size < 2:
        raise InputError("im", "One day has no variation.", "Pass at least two days; a year is usual.")
    if np.abs(np.log10(margin) - np.log10(risk)).max() > 30:
        raise InputError("var", "On some day it is over 30 orders of magnitude from im.", "Give both in one unit.")

    ratio = margin / risk
    jumps = find_jumps(ratio, jump_threshold)
    filtered = without_jumps(ratio, jumps)
    variation, filtered_variation = coefficient_of_variation(ratio), coefficient_of_variation(filtered)
    rolling, rolling_filtered = rolling_variation(ratio, window), rolling_variation(filtered, window)
    tests = {
        "variation": variation_test(ratio, bounds.green, significance),
        "fat_tails": fat_tail_test(ratio, significance, simulations, seed, progress),
    }
    days, labels = _calendar(dates, im, ratio.size)
    tests["breakdown"], breakdown = breakdown_test(ratio, days, labels, bounds.red, significance)
    year = None
    if (recent := latest_year(days)) is not None and recent.sum() > 1:
        year = LatestYear(
            since=labels[recent.argmax()], coefficient_of_variation=coefficient_of_variation(ratio[recent])
        )
        tests["latest_variation"] = variation_test(ratio[recent], bounds.green, significance)
    evidence = Evidence(
        days=ratio.size,
        bounds=bounds,
        variation=variation,
        filtered_variation=filtered_variation,
        year=year,
        breakdown=breakdown,
        tests=tests,
    )
    correlations, years = rolling_correlation(margin, risk, window), round(float(np.ptp(days)) / YEAR, 1)
    alike = likeness(margin, risk, correlations, years)
    return ImScalingResult(
        verdict=reach_verdict(evidence, significance),
        latest_year=year,
        breakdown=breakdown,
        observations=ratio.size,
        bounds=bounds,
        coefficient_of_variation=variation,
        zone=bounds.zone(variation),
        filtered_coefficient_of_variation=filtered_variation,
        filtered_zone=bounds.zone(filtered_variation),
        rolling=_summarised(rolling[window - 1 :], rolling_filtered[window - 1 :], window, bounds),
        long_run_scaling=float(ratio.mean()),
        filtered_long_run_scaling=float(filtered.mean()),
        latest_scaling=float(ratio[-1]),
        jumps=jumps,
        fat_tail_alert=tests["fat_tails"].reject,
        replication=alike,
        exposure_backtest=exposure_backtest(float(np.median(ratio)), confidence, mpor, backtest_years, significance),
        tests=tests,
        daily={
            "ratio": ratio,
            "filtered": filtered,
            "rolling": rolling,
            "rolling_filtered": rolling_filtered,
            "correlation": correlations,
        },
    ).carrying(warnings=tuple(replication_warnings(alike, replication, years)))


def _calendar(dates: ArrayLike | None, im: ArrayLike, rows: int) -> tuple[Floats, list[str]]:
    """Each row's business day, and its name in a sentence."""
    index = pandas_index(im)
    ordered = index is None or (index.is_monotonic_increasing and index.is_unique)
    if (times := row_dates(dates, "im", im) if ordered or dates is not None else None) is None:
        return np.arange(float(rows)), [f"day {row}" for row in range(rows)]
    return business_days(times, times[0]), times.astype("M8[D]").astype(str).tolist()


def _summarised(raw: Floats, filtered: Floats, window: int, bounds: Bounds) -> RollingVariation | None:
    if not raw.size:
        return None
    return RollingVariation(
        window=window,
        latest=float(raw[-1]),
        highest=float(raw.max()),
        latest_filtered=float(filtered[-1]),
        highest_filtered=float(filtered.max()),
        share_red=float(np.mean(raw > bounds.red)),
    )
