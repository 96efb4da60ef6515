"""The library call, and the result as it is stored."""

from dataclasses import dataclass

from pydantic import BaseModel

import marginproof
from app.kinds.documents import figures_of
from app.kinds.im_scaling.inputs import History
from app.kinds.im_scaling.options import ScalingOptions
from app.kinds.kind import Analysis
from app.reading.dates import date_labels
from marginproof.analyses.im_scaling import Jump, ScalingFigures, ZonedVerdict, combine_zoned
from marginproof.core.progress import Progress, steps
from marginproof.core.warnings import DataWarning


@dataclass(frozen=True, kw_only=True)
class DatedJump(Jump):
    date: str


@dataclass(frozen=True, kw_only=True)
class ScalingPortfolio(ScalingFigures):
    """Its days are the series resource named by its position in the list."""

    portfolio: str | None
    first_date: str
    last_date: str
    jumps: tuple[DatedJump, ...]


class ScalingDocument(BaseModel):
    verdict: ZonedVerdict
    portfolios: list[ScalingPortfolio]


def analyse(histories: list[History], options: ScalingOptions, progress: Progress) -> Analysis:
    portfolios, series = [], {}
    warnings: list[DataWarning] = []
    for done, (history, report) in enumerate(steps(histories, progress)):
        result = marginproof.im_scaling(
            history.im, history.var, dates=history.dates, progress=report, **options.arguments()
        )
        warnings += result.warnings
        dates = date_labels(history.dates)
        figures = figures_of(result, ScalingFigures)
        figures["jumps"] = tuple(DatedJump(**vars(jump), date=dates[jump.position]) for jump in result.jumps)
        portfolios.append(
            ScalingPortfolio(**figures, portfolio=history.portfolio, first_date=dates[0], last_date=dates[-1])
        )
        series[str(done)] = {"date": dates, "im": history.im, "var": history.var, **result.daily}
    verdict = combine_zoned({str(one.portfolio): one.verdict for one in portfolios}, options.significance, "portfolios")
    return Analysis(ScalingDocument(verdict=verdict, portfolios=portfolios), series, warnings)
