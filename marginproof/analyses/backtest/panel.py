"""Accounts on one calendar, and the resampling of whole dates that keeps them breached together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from marginproof.analyses.backtest.inputs import Member
from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.tally import Tally

WORST_DATES_PER_HIT = 3


@dataclass(frozen=True, eq=False)
class Panel:
    members: list[Member]
    days: int
    parameters: Parameters

    def on_calendar(self, member: Member, values: np.ndarray) -> np.ndarray:
        spread = np.zeros(self.days, dtype=values.dtype)
        spread[member.rows] = values
        return spread

    @property
    def tally(self) -> Tally:
        return Tally.total([member.case.tally for member in self.members])

    def total(self, daily: Callable[[Case], Floats | Flags]) -> Floats:
        """The members' daily figures, added up by date."""
        totals = np.zeros(self.days)
        for member in self.members:
            totals[member.rows] += daily(member.case)
        return totals

    @cached_property
    def worst_dates(self) -> list[Ints]:
        """Each member's lowest dates by P&L over margin, three times as many as a right margin would leave uncovered.

        The null draws its hits from these. A handful of hits would often understate how members depend on each other.
        """
        random = np.random.default_rng([self.parameters.seed, 6])
        dates = []
        for member in self.members:
            case = member.case
            with np.errstate(over="ignore"):
                ratio = np.divide(
                    case.pnl, case.margin, out=np.where(case.hits, -np.inf, np.inf), where=case.margin > 0
                )
            count = min(max(1, round(WORST_DATES_PER_HIT * case.expected)), case.days)
            shuffled = random.permutation(case.days)  # Ties must not all fall on the same, earliest, days.
            dates.append(member.rows[shuffled[np.argpartition(ratio[shuffled], count - 1)[:count]]])
        return dates

    def without_overlap(self) -> "Panel":
        """Every hth date, whose periods share no shocks."""
        span = self.parameters.span
        if span == 1:
            return self
        parameters, members = replace(self.parameters, overlapping=False), []
        for member in self.members:
            if (kept := member.rows % span == 0).any():
                case = Case(member.case.pnl[kept], member.case.margin[kept], parameters)
                members.append(Member(member.name, case, member.rows[kept] // span))
        return Panel(members, -(-self.days // span), parameters)

    def resampled(self, draws: int, random: np.random.Generator) -> "Draws":
        """More than enough dates, with replacement; in circular blocks where periods overlap."""
        block = 1 if self.parameters.span == 1 else 4 * self.parameters.span
        shortest = min(member.rows.size for member in self.members)
        spare = 0 if shortest == self.days else min(self.days, int(3 * self.days * np.sqrt(block / shortest)))
        length = self.days + spare
        starts = random.integers(self.days, size=(draws, -(-length // block)))
        dates = (starts[:, :, None] + np.arange(block)) % self.days
        lots = np.repeat(random.random(starts.shape), block, axis=1)
        return Draws(dates.reshape(draws, -1)[:, :length], lots[:, :length])

    def shuffled(self, draws: int, random: np.random.Generator) -> "Draws":
        dates = random.permuted(np.tile(np.arange(self.days), (draws, 1)), axis=1)
        return Draws(dates, np.zeros(dates.shape))

    def each_redrawn(self, drawn: "Draws", random: np.random.Generator) -> Iterator[tuple[int, Member, "Redrawn"]]:
        """Each member, with the first of the drawn dates on which it was present, as many as it has days."""
        rows = redrawn = None
        for position, member in sorted(enumerate(self.members), key=lambda pair: (pair[1].rows[0], pair[1].rows.size)):
            if redrawn is None or rows is None or not np.array_equal(member.rows, rows):
                rows, redrawn = member.rows, Redrawn(self._present(member, drawn, random), self.days)
            yield position, member, redrawn

    def _present(self, member: Member, drawn: "Draws", random: np.random.Generator) -> "Draws":
        days = member.rows.size
        present = self.on_calendar(member, np.ones(days, dtype=bool))[drawn.dates]
        found = present.sum(axis=1)
        index = (np.cumsum(found) - found)[:, None] + np.arange(days)
        dates, lots = (np.append(values[present], 0).take(index, mode="clip") for values in drawn)
        for draw in np.flatnonzero(found < days):
            dates[draw, found[draw] :] = random.choice(member.rows, days - found[draw])
            lots[draw, found[draw] :] = random.random(days - found[draw])
        return Draws(dates, lots)


class Draws(NamedTuple):
    """Draws × days. Each drawn date has a lot from 0 to 1, which all members share, so that they are hit together."""

    dates: Ints
    lots: Floats


class Redrawn:
    """Drawn dates, indexed by date so that a member's few hits can be found without scanning every day."""

    def __init__(self, drawn: Draws, calendar_days: int) -> None:
        self.dates = drawn.dates
        self._lots = drawn.lots.ravel()
        self._calendar_days = calendar_days
        self._indexes: dict[float, sparse.csr_array] = {}

    def samples(self, hit_dates: Ints, observed: HitSamples, chance: float = 1.0) -> HitSamples:
        """`observed`, followed by a sample for each draw, in which each of `hit_dates` is a hit with this chance."""
        draws, days = self.dates.shape
        index = self._index(chance)
        cells = (index.indices[index.indptr[date] : index.indptr[date + 1]] + days for date in hit_dates)
        return HitSamples(days, draws + 1, *np.divmod(np.sort(np.concatenate([observed.day, *cells])), days))

    def _index(self, chance: float) -> sparse.csr_array:
        if chance not in self._indexes:
            cells = np.flatnonzero(self._lots < chance)
            entries = (np.ones(cells.size, dtype=bool), (self.dates.ravel()[cells], cells))
            self._indexes[chance] = sparse.csr_array(entries, (self._calendar_days, self.dates.size))
        return self._indexes[chance]
