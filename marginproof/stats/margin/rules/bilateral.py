"""The backtest of initial margin on uncleared derivatives, as the industry runs it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from marginproof.core.periods import unbroken_periods
from marginproof.stats.margin.disclosure import YEAR_ROWS
from marginproof.stats.margin.rules.coverage import addon_to_green
from marginproof.stats.margin.rules.normal_zones import Zones, normal_zones, our_zones
from marginproof.stats.margin.rules.rule import Book, RollingCount, Rule, label, labels, rolling_sum

INDUSTRY = "Industry practice: normal shocks"


def netting_set_rules(book: Book, threshold: float | None) -> list[Rule]:
    """A sample with a gap is taken as a stressed period, followed by the recent years."""
    parameters, periods = book.parameters, unbroken_periods(book.days)
    counts = np.concatenate([rolling_sum(book.hits[period]) for period in periods])
    rolling = RollingCount.of(book.days, counts, normal_zones(YEAR_ROWS, parameters).last_green)
    ours = _zone("our_zone", "Zone with fat tails", book, zones_of=our_zones)
    rules = [
        replace(_zone("zone", "Zone", book), rolling=rolling),
        replace(ours, limit=None, met=None, source="Our traffic light"),
    ]
    if len(periods) > 1:
        parts = {"stressed": slice(0, periods[-1].start), "recent": periods[-1]}
        rules += [_zone(f"zone_{name}", f"Zone, {name} period", book, part) for name, part in parts.items()]
    return [*rules, addon_to_green(book, normal_zones(book.days.size, parameters), threshold)]


def _zone(
    key: str, title: str, book: Book, part: slice | None = None, zones_of: Callable[..., Zones] = normal_zones
) -> Rule:
    hits = book.hits[part or slice(None)]
    count, zones = int(hits.sum()), zones_of(hits.size, book.parameters)
    period = ", {} to {}".format(*labels(book.days[part][[0, -1]])) if part else ""
    return Rule(
        key=key,
        title=title,
        **book.labels,
        value=zones.of(count),
        limit="green",
        met=count <= zones.last_green,
        source=INDUSTRY,
        unit="zone",
        since=None if part else label(book.days[0]),
        detail=f"{count:,} in {hits.size:,} days{period}; green to {zones.last_green}, amber to {zones.last_amber}",
    )
