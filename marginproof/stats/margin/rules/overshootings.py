"""The counts of a trading desk and of a fund, in which a day without a P&L or a VaR is an overshooting."""

import numpy as np

from marginproof.core.arrays import Flags
from marginproof.core.wording import percent
from marginproof.stats.margin.disclosure import YEAR_ROWS
from marginproof.stats.margin.rules.rule import Book, RollingCount, Rule, label, labels, rolling_sum

CRR, CESR = "Regulation (EU) 2019/876, Art. 325bf", "CESR/10-788, Box 18"
DESK_LIMITS, FUND_LIMITS = {0.99: 12, 0.975: 30}, {0.99: 4}
MULTIPLIER_ADDONS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.20, 0.26, 0.33, 0.38, 0.42, 0.50)


def calendar_of(books: list[Book]) -> np.ndarray:
    """Every day that any was due, but for weekends on which none was tested."""
    due = np.unique(np.concatenate([book.due for book in books]))
    if due.dtype.kind != "M":
        return due
    return due[np.is_busday(due.astype("M8[D]")) | np.isin(due, np.concatenate([book.days for book in books]))]


def overshooting_rules(bases: list[Book], calendar: np.ndarray, limits: dict[float, int], source: str) -> list[Rule]:
    """`bases` are one VaR against each of the P&Ls. The count is the largest of theirs, and not their union."""
    confidence = bases[0].parameters.confidence
    if confidence not in limits or bases[0].parameters.horizon > 1:
        return []
    limit, level = limits[confidence], percent(confidence)
    key = f"overshootings_{level.removesuffix('%').replace('.', '_')}"
    missing = [~np.isin(calendar, book.days) for book in bases]
    each = [
        rolling_sum(absent | np.isin(calendar, book.days[book.hits]))
        for book, absent in zip(bases, missing, strict=True)
    ]
    counts, details = np.max(each, axis=0), [_detail(*pair, calendar) for pair in zip(bases, missing, strict=True)]
    largest = int(np.argmax([own[-1] for own in each]))
    rule = Rule(
        key=key,
        title=f"Overshootings at {level}",
        **bases[0].labels | {"basis": None},
        value=int(counts[-1]),
        limit=limit,
        met=bool(counts[-1] <= limit),
        source=source,
        unit="count",
        detail=f"{bases[largest].basis}: {details[largest]}" if len(bases) > 1 else details[0],
        since=label(calendar[-YEAR_ROWS:][0]),
        dates=labels(calendar[np.diff((counts > limit).astype(int), prepend=0) > 0]),
        rolling=RollingCount.of(calendar, counts, limit),
    )
    apart = [
        Rule(
            key=f"{key}_by_pnl",
            title=rule.title,
            **book.labels,
            value=int(own[-1]),
            source=source,
            unit="count",
            detail=detail,
        )
        for book, own, detail in zip(bases, each, details, strict=True)
    ]
    return [rule, *(apart if len(bases) > 1 else [])]


def multiplier_addon(at_99: Rule) -> Rule:
    assert isinstance(at_99.value, int)
    return Rule(
        key="multiplier_addon",
        title="Add-on to the multiplier",
        account=at_99.account,
        model=at_99.model,
        side=at_99.side,
        value=MULTIPLIER_ADDONS[min(at_99.value, len(MULTIPLIER_ADDONS) - 1)],
        source=CRR,
        unit="number",
        detail="It is meant for the whole bank's count",
    )


def _detail(book: Book, missing: Flags, calendar: np.ndarray) -> str:
    window, absent = calendar[-YEAR_ROWS:], missing[-YEAR_ROWS:]
    exceeded = np.count_nonzero(book.days[book.hits] >= window[0])
    sentence = f"{exceeded} exceeded and {np.count_nonzero(absent)} missing, of {window.size} days"
    before = np.count_nonzero(window < book.due[0])
    return f"{sentence}; {before} precede its first row" if before else sentence
