"""What every regime asks: the coverage achieved, and the shortfall in money."""

from typing import Any

from marginproof.stats.margin.addons import addon
from marginproof.stats.margin.rules.normal_zones import Zones, our_zones
from marginproof.stats.margin.rules.rule import Book, Rule, first_of_year, label
from marginproof.stats.margin.tally import Tally

OWN_TARGET = "The margin's confidence level"


def coverage_rules(book: Book, as_of: Any, source: str = OWN_TARGET) -> list[Rule]:
    """Over the 12 months to `as_of`. An account that left before them has none."""
    start, confidence = book.days.searchsorted(first_of_year(as_of)), book.parameters.confidence
    if start == book.days.size:
        return []
    year = Tally(
        exceedances=int(book.hits[start:].sum()), observations=int(book.days.size - start), confidence=confidence
    )
    coverage = Rule(
        key="coverage",
        title="Coverage, last 12 months",
        **book.labels,
        value=1 - year.exceedances / year.observations,
        limit=confidence,
        met=year.met_target,
        source=source,
        unit="share",
        detail=f"{year.exceedances:,} of {year.observations:,} days uncovered",
        since=label(first_of_year(as_of)),
    )
    amount = addon(book.pnl[start:], book.margin[start:], int(year.expected)) if book.has_amounts else None
    title = "Add-on that meets the target"
    return [
        coverage,
        Rule(key="addon_to_target", title=title, **book.labels, value=amount, source=OWN_TARGET, unit="money"),
    ]


def addon_to_green(book: Book, zones: Zones | None, threshold: float | None) -> Rule:
    """Over the whole sample. The `zones` are by default those of the traffic light."""
    zones = zones or our_zones(book.days.size, book.parameters)
    amount = addon(book.pnl, book.margin, zones.last_green) if book.has_amounts else None
    return Rule(
        key="addon_to_green",
        title="Add-on that reaches green",
        **book.labels,
        value=amount,
        limit=threshold,
        met=None if threshold is None or amount is None else amount <= threshold,
        source="Traffic light, whole sample" if threshold is None else "Your threshold",
        unit="money",
    )
