from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.dim.coverage import Coverage
from marginproof.analyses.dim.cube import ByClass, Cube
from marginproof.analyses.dim.estimators import EstimatorChoice, select
from marginproof.analyses.dim.exposure import Exposure, record_exposure
from marginproof.analyses.dim.leaps import find_leaps, leap_warnings
from marginproof.analyses.dim.models import MODELS, Model, raw_margins
from marginproof.analyses.dim.result import FAN_LEVELS, DimResult, MarginProfile
from marginproof.analyses.dim.splines import quantiles
from marginproof.analyses.dim.term_structure import MarginScaling, TermStructure
from marginproof.analyses.dim.verdict import Evidence, reach_verdict
from marginproof.core.arguments import MARGIN_PERIOD, Default, Range, checked
from marginproof.core.arrays import Floats
from marginproof.core.conventions import SIDES, Side
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress, stages

EXPOSURE_HAIRCUT = Range(0.0, 1.0)


@checked(
    len(SIDES),
    bandwidth=Range(0.01, 10.0),
    margin_period=MARGIN_PERIOD,
    mpor=MARGIN_PERIOD,
    tolerance=Range(0.0, 1.0),
)
def dim(
    values: ByClass,
    days: ArrayLike,
    *,
    regressors: ByClass | None = None,
    cash_flows: ByClass | None = None,
    model: Model = "regression",
    estimator: EstimatorChoice = "auto",
    bandwidth: float | None = None,
    confidence: float = Default.confidence,
    margin_period: int = 10,
    mpor: int | None = None,
    posted: MarginScaling | None = None,
    received: MarginScaling | None = None,
    exposure_haircuts: Sequence[float] = (0.0, 0.25, 0.5, 0.75),
    tolerance: float = 0.1,
    significance: float = Default.significance,
    simulations: int = 1999,
    seed: int = Default.seed,
    progress: Progress | None = None,
) -> DimResult:
    """Forecast initial margin on each path of a simulation (Anfuso, Aziz, Giltinan and Loukopoulos, 2017).

    The verdict's null is that the margin, scaled and raised by `tolerance`, covers the cube's own changes in value at
    `confidence`. A haircut on received margin is reported and not judged. The verdict says nothing of the margin that
    is really called later: `im_forecast` tests that.

    Args:
        values: The portfolio's value, dates × paths with today first, or a mapping of asset classes to such arrays.
        days: Each date in business days from today.
        regressors: Further regressors × dates × paths, or a mapping of asset classes to them.
        cash_flows: Shaped as `values`: what the portfolio received since the date before, negative if it paid.
        model: The model behind the fan, the exposure, the forecasts and the verdict.
        estimator: How the regression finds the margin on each path. "auto" takes the better of "least-squares" and
            "quantile" on held-out paths.
        bandwidth: The kernel's width in standard deviations of the value; Silverman's rule by default.
        confidence: The margin's level.
        margin_period: Business days that the margin covers.
        mpor: Business days over which exposure builds up; `margin_period` by default.
        posted: How to scale the posted margin.
        received: How to scale the received margin.
        exposure_haircuts: Haircuts on received margin at which to show the exposure.
        tolerance: How far too low the margin may be before the verdict fails it.
        significance: The verdict's error budget, and the level at which each test rejects.
        simulations: Draws behind each p-value.
        seed: Fixes those draws.
        progress: Called with the share of the work done.

    Returns:
        The `verdict`, the `posted` and `received` margin by date, and the `exposure`. Its `margin(side)` gives every
        path's margin, and `forecast(...)` the margin at values that were realised.

    Raises:
        InputError: An argument cannot be used.

    Examples:
        >>> steps = np.random.default_rng(0).normal(size=(6, 2000))
        >>> values = np.vstack([np.zeros(2000), steps.cumsum(axis=0)])
        >>> result = marginproof.dim(values, days=np.arange(0, 70, 10), estimator="least-squares")
        >>> result.verdict.outcome, float(result.margin("posted").mean().round(1))
        ('pass', 2.3)

    References:
        Anfuso, Aziz, Giltinan and Loukopoulos (2017).
    """
    exposure_haircuts = EXPOSURE_HAIRCUT.check_each("exposure_haircuts", exposure_haircuts)
    if estimator == "nadaraya-watson" and regressors is not None:
        cause = "Nadaraya-Watson regresses on the value alone."
        raise InputError("estimator", cause, "Use another, or leave out the further regressors.")
    cube, mpor = Cube.checked(values, days, regressors, cash_flows), mpor or margin_period
    close_outs = cube.close_outs(mpor)
    leaps = find_leaps(cube, close_outs)
    # A matured date would dilute the rates.
    moving = [any(cube.changes(name, *period).any() for name in cube.values) for period in enumerate(close_outs)]
    judged = np.flatnonzero(moving & ~leaps)
    selecting, fitting, testing = stages(progress, [1, 4, 1])
    selection = select(estimator, cube, close_outs, judged, confidence, selecting)
    raw = raw_margins(
        cube,
        close_outs,
        confidence=confidence,
        margin_period=margin_period,
        estimator=selection.estimator,
        bandwidth=bandwidth,
        progress=fitting,
    )
    scalings = {"posted": posted or MarginScaling(), "received": received or MarginScaling()}
    terms = {
        (each, side): TermStructure.of(scalings[side], raw.of(each, side)[0, 0], cube.days[:-1], side)
        for each in MODELS
        for side in SIDES
        # A model that cannot be scaled is an error only if it is the chosen one.
        if each == model or raw.of(each, side)[0, 0] > 0 or not scalings[side].today
    }

    chosen = {side: raw.of(model, side) for side in SIDES}
    chosen_terms = {side: terms[model, side] for side in SIDES}
    coverage = Coverage(cube.paths, 1 - confidence, tolerance, chosen_terms)
    exposure, held = Exposure.empty(close_outs.size, exposure_haircuts), chosen_terms["received"]
    before_haircut, to_mpor = held.alpha / held.kept, np.sqrt(mpor / margin_period)
    for date, close_out in enumerate(close_outs.tolist()):
        testing(date / close_outs.size)
        netted = reduce(np.add, (part[date] for part in cube.values.values()))
        changes = reduce(np.add, (cube.changes(name, date, close_out) for name in cube.values))
        changes = changes * raw.period_adjustment[date]
        if date in judged and changes.any():
            margins = {side: margin[date] for side, margin in chosen.items()}
            coverage.add(date, netted, changes, margins, far=bool(3 * date > 2 * judged[-1]))
        margin = before_haircut[date] * chosen["received"][date]
        record_exposure(exposure, date, netted, to_mpor * changes, margin, held.kept[date])

    posted_fan = _fan(chosen["posted"])
    alike = np.may_share_memory(chosen["posted"], chosen["received"])
    fans = {"posted": posted_fan, "received": posted_fan if alike else _fan(chosen["received"])}

    def profile(side: Side) -> MarginProfile:
        scaled = [each for each in MODELS if (each, side) in terms]
        left_out = f"A model whose own {side} margin today is zero is left out."
        return MarginProfile(
            alpha=terms[model, side].alpha,
            mean={each: terms[each, side].applied(_mean(raw.of(each, side))) for each in scaled},
            reason=left_out if len(scaled) < len(MODELS) else None,
            fan=dict(zip(FAN_LEVELS, terms[model, side].applied(fans[side]).T, strict=True)),
            exceedance_rates=coverage.own.rates(side),
            delivered_rates=coverage.delivered.rates(side),
        )

    tests = {side: coverage.judged.test(side, significance, simulations, seed) for side in SIDES}
    own_tests = tests
    if coverage.own is not coverage.judged:
        own_tests = {side: coverage.own.test(side, significance, simulations, seed) for side in SIDES}
    evidence = Evidence(
        model=model, selection=selection, coverage=coverage, terms=chosen_terms, tests=tests, own_tests=own_tests
    )
    warnings = leap_warnings(leaps, [f"day {day:g}" for day in cube.days], has_flows=bool(cube.paid))
    return DimResult(
        verdict=reach_verdict(evidence, significance),
        tests={f"{side}_coverage": test for side, test in tests.items()},
        selection=selection,
        leaps=leaps,
        model=model,
        paths=cube.paths,
        days=cube.days[:-1],
        period_days=raw.period_days,
        posted=profile("posted"),
        received=profile("received"),
        exposure=exposure,
        zero_order=raw.zero_order,
        by_class=raw.by_class,
        floored_share=raw.floored_share,
        _raw=raw,
        _terms=terms,
        _regressors={name: len(part) for name, part in cube.regressors.items()},
    ).carrying(warnings=tuple(warnings))


def _fan(margins: Floats) -> Floats:
    levels = np.array(FAN_LEVELS)
    return np.array([quantiles(row, levels) for row in margins])


def _mean(margins: Floats) -> Floats:
    means = margins.mean(axis=1)
    means[0] = margins[0, 0]  # The mean of equal numbers may differ from them by rounding.
    return means
