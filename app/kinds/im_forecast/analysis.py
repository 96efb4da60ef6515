"""The library call, and the result as it is stored."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

import marginproof
from app.core.documents import Json
from app.kinds.documents import figures_of
from app.kinds.im_forecast.inputs import Forecasts
from app.kinds.im_forecast.options import ForecastOptions
from app.kinds.kind import Analysis
from marginproof.analyses.im_forecast import ForecastFigures, ZonedVerdict, are_exceptions, combine_zoned
from marginproof.core.conventions import SIDES
from marginproof.core.progress import Progress, steps


@dataclass(frozen=True, kw_only=True)
class ForecastSeries(ForecastFigures):
    """One portfolio and side. Its forecasts are the series resource named by its position in the list."""

    portfolio: str | None
    name: str


class ForecastDocument(BaseModel):
    verdict: ZonedVerdict
    series: list[ForecastSeries]


def analyse(every: list[Forecasts], options: ForecastOptions, progress: Progress) -> Analysis:
    results, series = [], {}
    for done, (one, report) in enumerate(steps(every, progress)):
        result = marginproof.im_forecast(
            one.forecast,
            one.realised,
            one.horizons,
            dates=one.dates,
            scaling=one.scaling,
            progress=report,
            **options.arguments() | {"side": one.side},
        )
        name = ", ".join(filter(None, (one.portfolio, one.side))) if one.portfolio else (one.side or "all").capitalize()
        results.append(ForecastSeries(**figures_of(result, ForecastFigures), portfolio=one.portfolio, name=name))
        series[str(done)] = _stored(one, result)
    verdict = combine_zoned({one.name: one.verdict for one in results}, options.significance, "series")
    return Analysis(ForecastDocument(verdict=verdict, series=results), series)


def _stored(one: Forecasts, result: marginproof.ImForecastResult) -> Json:
    flags = {
        f"{side}_exception": are_exceptions(result.each[f"{side}_limit"], one.realised, side).astype(np.int8)
        for side in SIDES
        if f"{side}_limit" in result.each
    }
    given = {"date": one.dates, "horizon": one.horizons.astype(np.int64), "realised": one.realised}
    return given | result.each | flags
