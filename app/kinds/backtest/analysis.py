"""The library call, and the result as it is stored."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, Field

import marginproof
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import DailySeries, Side, series_names
from app.kinds.kind import Analysis, Json, Progress
from app.reading.dates import date_labels
from marginproof import BacktestResult, Verdict
from marginproof.combining import combine_verdicts


@dataclass(frozen=True, kw_only=True)
class SeriesResult(BacktestResult):
    """One account, model and side. Its days are the series resource named by its position in the list."""

    account: str | None
    model: str
    side: Side
    super_confidence: float | None
    first_date: str | None
    last_date: str | None


class BacktestDocument(BaseModel):
    verdict: Verdict
    series: list[SeriesResult]
    global_: None = Field(None, alias="global")


def analyse(series: list[DailySeries], options: BacktestOptions, progress: Progress) -> Analysis:
    results = []
    for done, one in enumerate(series):

        def report(share: float, done: int = done) -> None:
            progress((done + share) / len(series))

        arguments: Json = options.arguments(one.confidence, one.super_confidence) | one.extras
        results.append(_labelled(marginproof.backtest(one.pnl, one.margin, **arguments, progress=report), one))
    names = series_names([(one.account, one.model, one.side) for one in series])
    verdict = combine_verdicts({name: r.verdict for name, r in zip(names, results, strict=True)}, options.significance)
    days = {str(position): _days(one) for position, one in enumerate(series)}
    return Analysis(BacktestDocument(verdict=verdict, series=results), days)


def _labelled(result: BacktestResult, series: DailySeries) -> SeriesResult:
    first, last = (None, None) if series.dates is None else date_labels(series.dates[[0, -1]])
    return SeriesResult(
        **vars(result),
        account=series.account,
        model=series.model,
        side=series.side,
        super_confidence=series.super_confidence,
        first_date=first,
        last_date=last,
    )


def _days(series: DailySeries) -> Json:
    hits = series.hits.astype(np.int8)
    return {"date": series.dates, "pnl": series.pnl, "margin": series.margin, "exceedance": hits, **series.extras}
