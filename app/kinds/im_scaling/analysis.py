"""The library call, and the result as it is stored."""

from dataclasses import dataclass

from pydantic import BaseModel

import marginproof
from app.kinds.documents import figures_of
from app.kinds.im_scaling.inputs import History
from app.kinds.im_scaling.options import ScalingOptions
from app.kinds.kind import Analysis, Progress
from app.reading.dates import date_labels
from marginproof.analyses.im_scaling.jumps import Jump
from marginproof.analyses.im_scaling.result import ScalingFigures
from marginproof.core.im_arguments import part_of
from marginproof.stats.zones import ZonedVerdict, combine_zoned

ARGUMENTS = {
    *("replication", "green", "red", "window", "jump_threshold", "confidence", "mpor", "backtest_years"),
    *("significance", "simulations", "seed"),
}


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
    for done, history in enumerate(histories):
        report = part_of(progress, done, len(histories))
        report(0.0)
        result = marginproof.im_scaling(
            history.im, history.var, **options.model_dump(include=ARGUMENTS), progress=report
        )
        dates = date_labels(history.dates)
        figures = figures_of(result, ScalingFigures)
        figures["jumps"] = tuple(DatedJump(**vars(jump), date=dates[jump.position]) for jump in result.jumps)
        portfolios.append(
            ScalingPortfolio(**figures, portfolio=history.portfolio, first_date=dates[0], last_date=dates[-1])
        )
        series[str(done)] = {"date": dates, "im": history.im, "var": history.var, **result.daily}
    verdict = combine_zoned({str(one.portfolio): one.verdict for one in portfolios}, options.significance, "portfolios")
    return Analysis(ScalingDocument(verdict=verdict, portfolios=portfolios), series)
