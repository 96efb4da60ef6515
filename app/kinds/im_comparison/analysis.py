"""The library call, and the result as it is stored."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

import marginproof
from app.core.documents import Json
from app.kinds.documents import figures_of
from app.kinds.im_comparison.inputs import Comparison
from app.kinds.im_comparison.options import ComparisonOptions
from app.kinds.kind import Analysis
from marginproof import ImComparisonResult, Verdict
from marginproof.analyses.im_comparison import ComparisonFigures, combine_verdicts
from marginproof.core.progress import Progress, steps

WORST_NAMED = 10


@dataclass(frozen=True, kw_only=True)
class PathCoverage:
    """`distance` is from the path's counts by portfolio to the real ones (Kolmogorov-Smirnov)."""

    path: str
    breaches: int
    coverage: float
    distance: float


@dataclass(frozen=True, kw_only=True)
class ComparisonSummary(ComparisonFigures):
    """One origin's horizons, or one horizon's origins. Its counts are the series resource named by its position."""

    name: str
    date: str | None
    horizon: int | None
    worst_paths: list[PathCoverage]


class ComparisonDocument(BaseModel):
    verdict: Verdict
    comparisons: list[ComparisonSummary]


def analyse(every: list[Comparison], options: ComparisonOptions, progress: Progress) -> Analysis:
    summaries, series = [], {}
    for done, (one, report) in enumerate(steps(every, progress)):
        arguments: Json = one.amounts | options.arguments()
        result = marginproof.im_comparison(**arguments, days=one.days, observed=one.observed, progress=report)
        paths = _paths(one, result)
        summaries.append(
            ComparisonSummary(
                **figures_of(result, ComparisonFigures),
                name=f"Origin {one.date}" if one.date else f"Horizon {one.horizon}",
                date=one.date,
                horizon=one.horizon,
                worst_paths=[path for path in paths[:WORST_NAMED] if path.breaches],
            )
        )
        series[str(done)] = {"paths": paths, **_counts(one, result, options.significance)}
    verdict = combine_verdicts({one.name: one.verdict for one in summaries}, options.significance, "comparisons")
    return Analysis(ComparisonDocument(verdict=verdict, comparisons=summaries), series)


def _paths(one: Comparison, result: ImComparisonResult) -> list[PathCoverage]:
    covered = result.simulated_covered.sum(axis=1).tolist()
    return [
        PathCoverage(
            path=one.paths[at],
            breaches=result.observations - covered[at],
            coverage=covered[at] / result.observations,
            distance=float(result.path_distances[at]),
        )
        for at in result.worst_paths
    ]


def _counts(one: Comparison, result: ImComparisonResult, significance: float) -> Json:
    levels = [significance / 2, 1 - significance / 2]
    low, high = np.quantile(result.simulated_covered, levels, axis=0, method="inverted_cdf")
    return {
        "portfolio": one.portfolios,
        "observations": result.observed,
        "realised_covered": result.realised_covered,
        "simulated_covered_mean": result.simulated_covered.mean(axis=0),
        "simulated_covered_low": low,
        "simulated_covered_high": high,
        "simulated_breach_counts": np.bincount((result.observed - result.simulated_covered).ravel()),
        "null_totals": result.null_totals,
    }
