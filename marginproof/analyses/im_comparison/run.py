import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.im_comparison.result import ImComparisonResult
from marginproof.analyses.im_comparison.verdict import SHARES, reach_verdict
from marginproof.analyses.im_comparison.worlds import (
    Draws,
    distances_from,
    drawn_totals,
    first_of_each_stretch,
    many_origins,
    one_origin,
    rescaled,
    stretch_days,
)
from marginproof.core.arguments import MARGIN_PERIOD, Default, checked
from marginproof.core.arrays import Floats, as_numbers, refuse
from marginproof.core.conventions import TOO_OFTEN, Side
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import TestResult, make_test

MIN_PATHS = 20


@checked(1 / SHARES["covers_more"], mpor=MARGIN_PERIOD)
def im_comparison(
    forecast: ArrayLike,
    pnl: ArrayLike,
    realised: ArrayLike,
    realised_pnl: ArrayLike,
    *,
    days: ArrayLike | None = None,
    observed: ArrayLike | None = None,
    side: Side = "received",
    mpor: int = 10,
    significance: float = Default.significance,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    progress: Progress | None = None,
) -> ImComparisonResult:
    """Test whether forecast margin covers simulated P&L as well as real margin covers real P&L.

    After Chorniy and Arkhypov, section 8. The null is that the real world is one more path. A model that meets it gets
    the verdict "fail" with probability `significance` at most.

    Args:
        forecast: The forecast margin, portfolios × observations × paths. A path is one scenario for all portfolios.
        pnl: The P&L over the following margin period of risk on each path, in the same shape.
        realised: The real margin, portfolios × observations.
        realised_pnl: The real P&L over the following margin period of risk.
        days: For many origins and one horizon, the business day of each origin. Without it, the observations are the
            horizons of one origin.
        observed: Portfolios × observations, false where a portfolio has none. All are true by default.
        side: Received margin is breached by a gain larger than it, as in the paper; posted margin by such a loss.
        mpor: Business days that each P&L covers, which decides how far those of many origins overlap.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Draws behind each p-value of many origins.
        seed: Fixes those draws.
        progress: Called with the share of the work done.

    Returns:
        The `verdict`, the `realised_coverage` beside the `simulated_coverage`, and the `worst_paths`.

    Raises:
        InputError: An argument cannot be used.

    Examples:
        >>> random = np.random.default_rng(0)
        >>> pnl, realised_pnl = random.normal(size=(20, 50, 199)), random.normal(size=(20, 50))
        >>> forecast, realised = np.full(pnl.shape, 1.2), np.full(realised_pnl.shape, 2.33)
        >>> marginproof.im_comparison(forecast, pnl, realised, realised_pnl).verdict.outcome
        'fail'

    References:
        Chorniy and Arkhypov (2024), section 8.
    """
    simulated = _losses(("forecast", forecast), ("pnl", pnl), side, "portfolios × observations × paths")
    real = _losses(("realised", realised), ("realised_pnl", realised_pnl), side, "portfolios × observations")
    present = np.ones(real.shape, dtype=bool) if observed is None else np.asarray(observed, dtype=bool)
    if real.shape != simulated.shape[:2]:
        cause = f"Its shape is {real.shape} and that of forecast {simulated.shape}."
        raise InputError("realised", cause, "Give both the same portfolios and observations.")
    if present.shape != real.shape or not present.any(axis=1).all():
        raise InputError("observed", "It does not give each portfolio an observation.", "Match the shape of realised.")
    if simulated.shape[2] < MIN_PATHS:
        raise InputError("forecast", f"{simulated.shape[2]} paths are too few.", f"Give {MIN_PATHS} at least.")

    simulated[~present] = -np.inf
    breaches = np.concatenate([(real > 1)[..., None], simulated > 1], axis=2) & present[..., None]
    # What the real world would show, were it breached three times as seldom or as often as the paths.
    count = np.count_nonzero(simulated > 1)
    others = [rescaled(simulated, round(count * factor)) for factor in (1 / TOO_OFTEN, TOO_OFTEN)]
    if days is None:
        null = one_origin(breaches)
        fewer, more = (other.sum(axis=(0, 1)) for other in others)
    else:
        origins = as_numbers("days", days, "observations")
        if origins.size != real.shape[1] or (np.diff(origins) <= 0).any():
            raise InputError("days", "It should rise, with a value for each observation.", "Put the oldest first.")
        firsts = first_of_each_stretch(origins, stretch_days(real, simulated, present, origins, mpor))
        null = many_origins(breaches, firsts, simulations, seed, progress)
        random = np.random.default_rng([seed, 1])
        fewer, more = (drawn_totals(other, firsts, simulations, random) for other in others)

    counts, sizes = breaches.sum(axis=1).T, present.sum(axis=1)
    tests, total = _tests(null, len(real), significance), int(sizes.sum())
    low, high = np.quantile(null.totals, [significance / 2, 1 - significance / 2], method="inverted_cdf")
    return ImComparisonResult(
        verdict=reach_verdict(null, tests, fewer, more, significance),
        side=side,
        portfolios=len(real),
        paths=simulated.shape[2],
        observations=total,
        realised_breaches=null.total,
        simulated_breaches=float(counts[1:].sum(axis=1).mean()),
        simulated_range=(int(low), int(high)),
        realised_coverage=1 - null.total / total,
        simulated_coverage=1 - float(counts[1:].sum(axis=1).mean()) / total,
        tests=tests,
        observed=sizes,
        realised_covered=sizes - counts[0],
        simulated_covered=sizes - counts[1:],
        path_distances=distances_from(counts[1:], counts[:1]),
        worst_paths=np.argsort(-counts[1:].sum(axis=1), kind="stable"),
        null_totals=null.totals,
    )


def _losses(margin: tuple[str, ArrayLike], pnl: tuple[str, ArrayLike], side: Side, axes: str) -> Floats:
    """The adverse change as a multiple of the margin, so that above 1 is a breach."""
    amounts, changes = as_numbers(*margin, axes), as_numbers(*pnl, axes)
    if amounts.shape != changes.shape:
        raise InputError(pnl[0], f"Its shape is {changes.shape}, not {amounts.shape}.", "Give each margin its P&L.")
    refuse(margin[0], amounts < 0, "It is negative", "Give margin as a positive amount.")
    adverse = changes if side == "received" else -changes
    return np.divide(adverse, amounts, out=np.where(adverse > 0, np.inf, 0.0), where=amounts > 0)


def _tests(null: Draws, portfolios: int, significance: float) -> dict[str, TestResult]:
    def ranked(statistic: float, sign: int, draws: np.ndarray) -> TestResult:
        p_value = simulated_p_value(sign * statistic, sign * draws.astype(float))
        return make_test(statistic, p_value, significance, draws=draws.size if null.method == "simulated" else None)

    alone = TestResult(reason="It takes two portfolios to make a distribution.")
    return {
        "covers_more": ranked(null.total, 1, null.totals),
        "covers_less": ranked(null.total, -1, null.totals),
        "distribution": ranked(null.distance, 1, null.distances) if portfolios > 1 else alone,
    }
