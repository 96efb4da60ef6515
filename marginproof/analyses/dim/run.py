from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.dim.coverage import CoverageTally
from marginproof.analyses.dim.cube import ByClass, Cube
from marginproof.analyses.dim.exposure import Exposure, record_exposure
from marginproof.analyses.dim.models import MODELS, Estimator, Model, quantiles, raw_margins
from marginproof.analyses.dim.result import FAN_LEVELS, DimResult, MarginProfile
from marginproof.analyses.dim.term_structure import MarginScaling, TermStructure
from marginproof.analyses.dim.verdict import reach_verdict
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
    model: Model = "regression",
    estimator: Estimator = "least-squares",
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

    The verdict's null is that the model's margin, before scaling and raised by `tolerance`, covers the cube's own
    changes in value at `confidence`. It says nothing of the margin really called: `im_forecast` tests that.

    Args:
        values: The portfolio's value, dates × paths with today first, or a mapping of asset classes to such arrays.
        days: Each date in business days from today.
        regressors: Further regressors × dates × paths, or a mapping of asset classes to them.
        model: The model behind the fan, the exposure, the forecasts and the verdict.
        estimator: How the regression finds the variance on each path.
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

    Raises:
        InputError: An argument cannot be used.
    """
    exposure_haircuts = EXPOSURE_HAIRCUT.check_each("exposure_haircuts", exposure_haircuts)
    if estimator == "nadaraya-watson" and regressors is not None:
        cause = "Nadaraya-Watson regresses on the value alone."
        raise InputError("estimator", cause, "Use least-squares, or leave out the further regressors.")
    cube, mpor = Cube.checked(values, days, regressors), mpor or margin_period
    fitting, testing = stages(progress, [1, 1])
    raw = raw_margins(
        cube,
        confidence=confidence,
        mpor=mpor,
        margin_period=margin_period,
        estimator=estimator,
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
    dates, netted = len(raw.close_outs), reduce(np.add, cube.values.values())
    tally, exposure = CoverageTally(cube.paths, 1 - confidence, tolerance), Exposure.empty(dates, exposure_haircuts)
    held = terms[model, "received"]
    before_haircut, to_mpor = held.alpha / held.kept, np.sqrt(mpor / margin_period)
    for date, close_out in enumerate(raw.close_outs):
        testing(date / dates)
        changes = (netted[close_out] - netted[date]) * raw.period_adjustment[date]
        tally.add(netted[date], changes, {side: margin[date] for side, margin in chosen.items()})
        margin = before_haircut[date] * chosen["received"][date]
        record_exposure(exposure, date, netted[date], to_mpor * changes, margin, held.kept[date])

    posted_fan = _fan(chosen["posted"])
    fans = {"posted": posted_fan, "received": posted_fan if model == "regression" else _fan(chosen["received"])}

    def profile(side: Side) -> MarginProfile:
        scaled = [each for each in MODELS if (each, side) in terms]
        left_out = f"A model whose own {side} margin today is zero is left out."
        return MarginProfile(
            alpha=terms[model, side].alpha,
            mean={each: terms[each, side].applied(_mean(raw.of(each, side))) for each in scaled},
            reason=left_out if len(scaled) < len(MODELS) else None,
            fan=dict(zip(FAN_LEVELS, terms[model, side].applied(fans[side]).T, strict=True)),
            exceedance_rates=tally.rates(side),
        )

    tests = {f"{side}_coverage": tally.test(side, significance, simulations, seed) for side in SIDES}
    return DimResult(
        verdict=reach_verdict(model, tally, tests, float(raw.floored_share.mean()), significance),
        tests=tests,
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
    )


def _fan(margins: Floats) -> Floats:
    levels = np.array(FAN_LEVELS)
    return np.array([quantiles(row, levels) for row in margins])


def _mean(margins: Floats) -> Floats:
    means = margins.mean(axis=1)
    means[0] = margins[0, 0]  # The mean of equal numbers may differ from them by rounding.
    return means
