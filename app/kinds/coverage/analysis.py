"""The library call, and the result as it is stored."""

import marginproof
from app.kinds.coverage.inputs import Market
from app.kinds.coverage.options import CoverageOptions
from app.kinds.documents import document_model
from app.kinds.kind import Analysis, Progress
from marginproof.analyses.coverage.result import CoverageSummary

CoverageDocument = document_model("CoverageDocument", CoverageSummary)


def work(options: CoverageOptions, observations: int) -> float:
    return observations * (
        10 * options.window * len(options.shocks) + 2 * options.simulations + 20 / options.significance
    )


def analyse(market: Market, options: CoverageOptions, progress: Progress) -> Analysis:
    result = marginproof.coverage(
        market.prices.values,
        market.margin,
        returns=market.prices.returns,
        contracts=market.prices.contracts,
        open_interest=market.open_interest,
        progress=progress,
        **options.arguments(),
    )
    return Analysis(CoverageDocument.model_validate(result), result.series)
