"""One verdict on several backtests."""

from collections.abc import Mapping

from marginproof.analyses.backtest.accounts import AccountsResult
from marginproof.core.results import Verdict
from marginproof.core.wording import listed
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.several import MAX_DESCRIBED, Judged, combine_margins


def combine_backtests(
    results: Mapping[str, BacktestResult | AccountsResult], significance: float
) -> tuple[Verdict, str]:
    """The verdict on one error budget, and a sentence of the bare counts."""
    if len(results) == 1:
        (result,) = results.values()
        return result.verdict, result.tally.sentence
    parts = {
        name: Judged.series(one, significance) if isinstance(one, BacktestResult) else Judged(one.verdict, one.tally)
        for name, one in results.items()
    }
    counts = listed([f"{one.tally.at_its_level} for {name}" for name, one in results.items()], MAX_DESCRIBED)
    return combine_margins(parts, significance), f"{counts}."
