"""The library call, and the result as it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic import BaseModel

import marginproof
from app.core.documents import Json
from app.kinds.dim.inputs import Book
from app.kinds.dim.options import DimOptions
from app.kinds.dim.outcomes import Outcomes, horizons_of
from app.kinds.kind import Analysis
from app.reading.dates import date_labels
from marginproof import DimResult, TestResult, Verdict
from marginproof.analyses.dim import MODELS, Selection, combine_verdicts, leap_warnings
from marginproof.core.conventions import SIDES, Side
from marginproof.core.periods import business_days
from marginproof.core.progress import Progress, steps


@dataclass(frozen=True, kw_only=True)
class MarginSummary:
    """`scaling` is α₀, and `long_run` and `speed` are α∞ and β. `peak` is the highest mean margin, leaps aside.

    `exceedance_rates` are those of the margin before scaling, and `delivered_rates` after it.
    """

    today: float
    scaling: float
    long_run: float | Mapping[int, float] | None
    speed: float | Mapping[int, float]
    peak: float
    peak_date: str
    exceedance_rates: dict[str, float | None]
    delivered_rates: dict[str, float | None]
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class AverageExposure:
    """Expected exposure, averaged over time. `by_haircut` follows the option exposure_haircuts."""

    uncollateralised: float
    without_margin: float
    with_margin: float
    by_haircut: list[float]


@dataclass(frozen=True, kw_only=True)
class DimPortfolio:
    """Its dates are the series resource named by its position, and its forecasts that named forecasts-POSITION.

    `leaps` are the dates whose margin period seems to hold a payment.
    """

    portfolio: str | None
    verdict: Verdict
    date: str
    dates: int
    paths: int
    asset_classes: list[str]
    selection: Selection
    posted: MarginSummary
    received: MarginSummary
    exposure: AverageExposure
    floored_share: float
    leaps: list[str]
    period_days: tuple[float, float]
    forecasts: int
    tests: dict[str, TestResult]


class DimDocument(BaseModel):
    verdict: Verdict
    portfolios: list[DimPortfolio]


def analyse(books: list[Book], options: DimOptions, progress: Progress) -> Analysis:
    portfolios, series, warnings = [], {}, []
    for done, (book, report) in enumerate(steps(books, progress)):
        simulation = book.simulation
        days = business_days(simulation.dates, simulation.dates[0])
        result = marginproof.dim(
            simulation.values,
            days,
            regressors=simulation.regressors,
            cash_flows=simulation.cash_flows,
            posted=book.scalings["posted"],
            received=book.scalings["received"],
            progress=report,
            **options.arguments(),
        )
        portfolios.append(_summary(book, result, np.diff(days)))
        series[str(done)] = {"date": simulation.dates[:-1], **_by_date(result)}
        dates = date_labels(simulation.dates)
        for warning in leap_warnings(result.leaps, dates, has_flows=bool(simulation.cash_flows)):
            warnings.append(replace(warning, message=f"{book.portfolio}: " * (len(books) > 1) + warning.message))
        if book.outcomes:
            series[f"forecasts-{done}"] = _forecasts(book, book.outcomes, result, options.exported_paths)
    verdicts = {str(one.portfolio): one.verdict for one in portfolios}
    verdict = combine_verdicts(verdicts, options.significance, "portfolios")
    return Analysis(DimDocument(verdict=verdict, portfolios=portfolios), series, warnings)


def _summary(book: Book, result: DimResult, spans: np.ndarray) -> DimPortfolio:
    dates, exposure, weights = date_labels(book.simulation.dates), result.exposure, spans / spans.sum()

    def margin(side: Side) -> MarginSummary:
        profile = getattr(result, side)
        mean = profile.mean[result.model]
        return MarginSummary(
            today=float(mean[0]),
            scaling=float(profile.alpha[0]),
            long_run=book.scalings[side].long_run,
            speed=book.scalings[side].speed,
            peak=float(mean[result.peak(side)]),
            peak_date=dates[result.peak(side)],
            delivered_rates=profile.delivered_rates,
            exceedance_rates=profile.exceedance_rates,
            reason=profile.reason,
        )

    return DimPortfolio(
        portfolio=book.portfolio,
        verdict=result.verdict,
        date=dates[0],
        dates=len(dates),
        paths=result.paths,
        asset_classes=list(result.by_class),
        selection=result.selection,
        posted=margin("posted"),
        received=margin("received"),
        exposure=AverageExposure(
            uncollateralised=float(exposure.uncollateralised @ weights),
            without_margin=float(exposure.without_margin @ weights),
            with_margin=float(exposure.with_margin @ weights),
            by_haircut=(exposure.by_haircut @ weights).tolist(),
        ),
        floored_share=float(result.floored_share.mean()),
        leaps=[dates[at] for at in np.flatnonzero(result.leaps)],
        period_days=(float(result.period_days.min()), float(result.period_days.max())),
        forecasts=book.outcomes.steps.size if book.outcomes else 0,
        tests=result.tests,
    )


def _by_date(result: DimResult) -> Json:
    columns: Json = {name: getattr(result, name) for name in ("days", "period_days", "zero_order", "floored_share")}
    columns["leap"] = result.leaps
    for side in SIDES:
        profile = getattr(result, side)
        columns[f"{side}_alpha"] = profile.alpha
        columns |= {f"{side}_{model}": profile.mean.get(model, [None] * result.days.size) for model in MODELS}
        columns |= {f"{side}_q{100 * level:02.0f}": margins for level, margins in profile.fan.items()}
    return columns | vars(result.exposure) | {"by_class": result.by_class}


def _forecasts(book: Book, outcomes: Outcomes, result: DimResult, max_paths: int) -> Json:
    steps, paths = outcomes.steps, book.simulation.paths[:max_paths]
    by_side: Json = {
        side: {
            "forecast": result.forecast(side, result.days[steps], outcomes.values, outcomes.regressors),
            "realised": outcomes.margins[side],
            "by_path": result.margin(side)[steps, :max_paths],
        }
        for side in SIDES
    }
    dates = book.simulation.dates
    return {"date": dates[steps], "horizon": horizons_of(dates)[steps], "paths": paths, **by_side}
