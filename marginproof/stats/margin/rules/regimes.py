"""Which rules each preset has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from marginproof.core.results import Outcome
from marginproof.stats.margin.disclosure import YEAR_ROWS
from marginproof.stats.margin.rules import overshootings
from marginproof.stats.margin.rules.attribution import attribution_rules, since
from marginproof.stats.margin.rules.bilateral import netting_set_rules
from marginproof.stats.margin.rules.clearing import Pool, PooledDisclosure
from marginproof.stats.margin.rules.coverage import addon_to_green, coverage_rules
from marginproof.stats.margin.rules.rule import Attribution, Book, Rule, grouped

# An `end` further than this beyond the data is only a bound, and no reporting date.
MAX_REPORTING_LAG = np.timedelta64(31, "D")


@dataclass(frozen=True)
class Counted:
    """`disclosures` are a clearing house's, at each quarter-end. `attributions` are the P&Ls that were compared."""

    rules: list[Rule]
    disclosures: list[PooledDisclosure] = field(default_factory=list)
    attributions: dict[Book, Attribution] = field(default_factory=dict)


def count_rules(
    preset: str, books: list[Book], *, end: np.datetime64 | None = None, addon_threshold: float | None = None
) -> Counted:
    """For all the series of one backtest, as of `end` or else their last day."""
    as_of = max(book.days[-1] for book in books)
    if end is not None and isinstance(as_of, np.datetime64) and end - as_of <= MAX_REPORTING_LAG:
        as_of = end
    return REGIMES[preset](books, as_of, addon_threshold)


def _of_every_regime(books: list[Book], as_of: Any, threshold: float | None, **source: str) -> list[Rule]:
    return [
        rule
        for book in books
        for rule in (*coverage_rules(book, as_of, **source), addon_to_green(book, None, threshold))
    ]


def _clearing_house(source: str, books: list[Book], as_of: Any, threshold: float | None) -> Counted:
    pools = Pool.each_of(books)
    pooled = [rule for pool in pools for rule in pool.rules(as_of)]
    quarters = [disclosure for pool in pools for disclosure in pool.at_quarter_ends(as_of)]
    return Counted(pooled + _of_every_regime(books, as_of, threshold, source=source), quarters)


def _bilateral(books: list[Book], as_of: Any, threshold: float | None) -> Counted:
    source = "Regulation (EU) 2016/2251, Art. 14 and 15"
    each = [(netting_set_rules(book, threshold), coverage_rules(book, as_of, source)) for book in books]
    ranked = sorted(each, key=lambda pair: -float(pair[0][-1].value or 0))  # By the add-on that reaches green.
    return Counted([rule for own, common in ranked for rule in own + common])


def _by_var(books: list[Book]) -> list[list[Book]]:
    ordered = sorted(books, key=lambda book: -book.parameters.confidence)
    return grouped(ordered, lambda book: (book.account, book.model, book.side, book.parameters.confidence))


def _trading_desks(books: list[Book], as_of: Any, threshold: float | None) -> Counted:
    calendar = overshootings.calendar_of(books)  # A day that any desk has is due from them all.
    count = partial(overshootings.overshooting_rules, limits=overshootings.DESK_LIMITS, source=overshootings.CRR)
    rules = [rule for bases in _by_var(books) for rule in count(bases, calendar)]
    rules += [overshootings.multiplier_addon(rule) for rule in rules if rule.key == "overshootings_99"]
    desks = grouped((book for book in books if book.attribution), lambda book: book.account)
    compared = {first: since(first.attribution, calendar[-YEAR_ROWS:][0]) for first, *_ in desks if first.attribution}
    rules += [rule for book, pnls in compared.items() for rule in attribution_rules(book, pnls)]
    return Counted(rules + _of_every_regime(books, as_of, threshold), attributions=compared)


def _funds(books: list[Book], as_of: Any, threshold: float | None) -> Counted:
    count = partial(overshootings.overshooting_rules, limits=overshootings.FUND_LIMITS, source=overshootings.CESR)
    rules = [rule for bases in _by_var(books) for rule in count(bases, overshootings.calendar_of(bases))]
    return Counted(rules + _of_every_regime(books, as_of, threshold))


_EMIR = partial(_clearing_house, "Regulation (EU) 153/2013, Art. 24 and 60(2)")
_CFTC = partial(_clearing_house, "17 CFR 39.13(g)(2)(iii)")
CLEARING_PRESETS = {"emir-etd": _EMIR, "emir-otc": _EMIR, "cftc-futures": _CFTC, "cftc-swaps": _CFTC}
COUNTS_MISSING_DAYS = {"frtb": _trading_desks, "ucits": _funds}
REGIMES: dict[str, Callable[[list[Book], Any, float | None], Counted]] = {
    **CLEARING_PRESETS,
    **COUNTS_MISSING_DAYS,
    "bilateral": _bilateral,
}


def why_they_differ(outcome: Outcome, met: Sequence[bool], preset: str) -> str | None:
    """`met` is that of each rule that limits exceedances."""
    reason = "A rule counts, and the verdict allows for chance"
    if outcome != "fail" and not all(met):
        window = "its own window, with missing days," if preset in COUNTS_MISSING_DAYS else "its own window"
        return f"{reason}: a count over {window} can break a limit though the whole sample shows no fault."
    if outcome == "fail" and met and all(met):
        weighed = "the whole sample, turbulent days and the size of losses"
        return f"{reason}: it also weighs {weighed}, and so can fail a margin that meets every limit."
    return None
