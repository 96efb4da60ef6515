"""A preset's rules, for all the series of an upload."""

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import DailySeries
from marginproof.analyses.backtest import Book, Parameters, count_rules
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import listed

# What each preset is chiefly used for, and what its absence means.
WANTED = {
    "frtb": {
        "overshootings_99": "a one-day VaR at 99%",
        "overshootings_97_5": "a one-day VaR at 97.5%",
        "overshootings_99_by_pnl": "both an actual and a hypothetical P&L",
        "pla_zone": "a risk-theoretical P&L (theoretical_column) beside the hypothetical one",
    },
    "ucits": {"overshootings_99": "a one-day VaR at 99%"},
}


def with_rules(series: list[DailySeries], options: BacktestOptions) -> tuple[Json, Json, list[DataWarning]]:
    """The result's fields, the series behind the pictures of P&L attribution, and any warning."""
    if not options.preset:
        return {}, {}, []
    dated = all(one.dates is not None for one in series)
    terms = {(one.confidence, one.horizon) for one in series}
    parameters = {term: options.parameters(term[0], None, term[1]) for term in terms}
    books = [_book(one, parameters[one.confidence, one.horizon], dated) for one in series]
    end = np.datetime64(options.end) if options.end else None
    counted = count_rules(options.preset, books, end=end, addon_threshold=options.addon_threshold)
    pictures = {
        f"attribution-{books.index(book)}": {"hypothetical": pnls.hypothetical, "theoretical": pnls.theoretical}
        for book, pnls in counted.attributions.items()
    }
    keys = {rule.key for rule in counted.rules}
    lacking = [need for key, need in WANTED.get(options.preset, {}).items() if key not in keys]
    message = f"Some figures of {options.preset} are left out, since they need {listed(lacking)}."
    warnings = [DataWarning("rules_incomplete", message, prominent="overshootings_99" not in keys)] if lacking else []
    return {"rules": counted.rules, "disclosures": counted.disclosures}, pictures, warnings


def _book(series: DailySeries, parameters: Parameters, dated: bool) -> Book:
    """Without dates for all, days are numbered from 1 for all."""
    own_dates = series.dates is not None
    attribution = series.attribution
    if attribution and not dated:
        attribution = None if own_dates else attribution._replace(days=attribution.days + 1)
    return Book(
        account=series.account,
        model=series.model,
        side=series.side,
        basis=series.basis,
        parameters=parameters,
        days=series.dates if dated and series.dates is not None else series.place + 1,
        due=series.due if dated else series.place + 1 if own_dates else series.due + 1,
        pnl=series.pnl,
        margin=series.margin,
        has_amounts=not series.flags_only,
        is_total=series.is_total,
        attribution=attribution,
    )
