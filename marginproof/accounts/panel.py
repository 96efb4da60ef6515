"""Accounts on one calendar, and the resampling of whole dates that keeps them breached together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from marginproof.arrays import Flags, Ints
from marginproof.backtesting.case import Case, Parameters
from marginproof.backtesting.hits import HitSamples


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    case: Case
    rows: Ints  # Where its days fall in the calendar.


@dataclass(frozen=True, eq=False)
class Panel:
    members: list[Member]
    days: int
    parameters: Parameters

    def on_calendar(self, member: Member, values: np.ndarray) -> np.ndarray:
        spread = np.zeros(self.days, dtype=values.dtype)
        spread[member.rows] = values
        return spread

    @cached_property
    def sound_hits(self) -> list[Flags]:
        """Each member's hits had its margin been right: the lowest α share of its days by P&L over margin."""
        random = np.random.default_rng([self.parameters.seed, 6])
        imposed = []
        for member in self.members:
            case = member.case
            with np.errstate(over="ignore"):
                ratio = np.divide(
                    case.pnl, case.margin, out=np.where(case.hits, -np.inf, np.inf), where=case.margin > 0
                )
            count = int(case.expected + random.random())
            shuffled = random.permutation(case.days)  # Ties must not all fall on the same, earliest, days.
            hits = np.zeros(case.days, dtype=bool)
            hits[shuffled[np.argpartition(ratio[shuffled], min(count, case.days - 1))[:count]]] = True
            imposed.append(self.on_calendar(member, hits))
        return imposed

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

    def resampled_dates(self, draws: int, random: np.random.Generator) -> Ints:
        """Draws × more than enough dates, with replacement; in circular blocks where periods overlap."""
        block = 1 if self.parameters.span == 1 else 4 * self.parameters.span
        shortest = min(member.rows.size for member in self.members)
        spare = 0 if shortest == self.days else min(self.days, int(3 * self.days * np.sqrt(block / shortest)))
        starts = random.integers(self.days, size=(draws, -(-(self.days + spare) // block), 1))
        return ((starts + np.arange(block)) % self.days).reshape(draws, -1)[:, : self.days + spare]

    def shuffled_dates(self, draws: int, random: np.random.Generator) -> Ints:
        return random.permuted(np.tile(np.arange(self.days), (draws, 1)), axis=1)

    def each_redrawn(self, drawn: Ints, random: np.random.Generator) -> Iterator[tuple[int, Member, "Redrawn"]]:
        """Each member, with the first of the drawn dates on which it was present, as many as it has days."""
        rows = redrawn = None
        for position, member in sorted(enumerate(self.members), key=lambda pair: (pair[1].rows[0], pair[1].rows.size)):
            if redrawn is None or rows is None or not np.array_equal(member.rows, rows):
                rows, redrawn = member.rows, Redrawn(self._present(member, drawn, random), self.days)
            yield position, member, redrawn

    def _present(self, member: Member, drawn: Ints, random: np.random.Generator) -> Ints:
        days = member.rows.size
        present = self.on_calendar(member, np.ones(days, dtype=bool))[drawn]
        found = present.sum(axis=1)
        index = (np.cumsum(found) - found)[:, None] + np.arange(days)
        own = np.append(drawn[present], 0).take(index, mode="clip")
        for draw in np.flatnonzero(found < days):
            own[draw, found[draw] :] = random.choice(member.rows, days - found[draw])
        return own


class Redrawn:
    """Draws × days of dates, indexed by date so that a member's few hits can be found without scanning every day."""

    def __init__(self, dates: Ints, calendar_days: int) -> None:
        self.dates = dates
        self._draws, self._days = dates.shape
        cells = np.arange(dates.size)
        self._cells = sparse.csr_array(
            (np.ones(dates.size, dtype=bool), (dates.ravel(), cells)), (calendar_days, dates.size)
        )

    def samples(self, hit_dates: Ints, observed: HitSamples) -> HitSamples:
        """`observed`, followed by a sample for each draw."""
        ends, cells = self._cells.indptr, self._cells.indices
        drawn = np.concatenate([observed.day, *(cells[ends[date] : ends[date + 1]] + self._days for date in hit_dates)])
        return HitSamples(self._days, self._draws + 1, *np.divmod(np.sort(drawn), self._days))
