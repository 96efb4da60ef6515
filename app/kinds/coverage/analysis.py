"""The library call, and the result as it is stored."""

import marginproof
from app.core.documents import Json
from app.kinds.coverage.inputs import Market
from app.kinds.coverage.options import CoverageOptions
from app.kinds.documents import document_model
from app.kinds.kind import Analysis
from app.kinds.work import Size
from marginproof.analyses.coverage import CoverageSummary
from marginproof.core.progress import Progress

CoverageDocument = document_model("CoverageDocument", CoverageSummary)


def work(options: CoverageOptions, size: Size) -> float:
    fits = 7 * options.window * len(options.shocks)
    return size.observations * (fits + 1.3 * options.simulations + 13 / options.significance)


def analyse(market: Market, options: CoverageOptions, progress: Progress) -> Analysis:
    prices = market.prices
    read: Json = {"returns": prices.returns, "contracts": prices.contracts, "open_interest": market.open_interest}
    result = marginproof.coverage(prices.values, market.margin, progress=progress, **options.arguments() | read)
    return Analysis(CoverageDocument.model_validate(result), result.series)
