"""Section 6.5 of CPMI-IOSCO's public quantitative disclosure (2015), which pools all accounts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from marginproof.stats.margin.rules.rule import Book, RollingCount, Rule, Unit, first_of_year, grouped, label

SOURCE = "CPMI-IOSCO disclosure (2015), 6.5.{}"
# The reference, the field of PooledDisclosure, the title and the unit.
ITEMS: tuple[tuple[str, str, str, Unit], ...] = (
    ("1.1", "exceedances", "Account-days uncovered", "count"),
    ("2", "observations", "Account-days", "count"),
    ("3", "coverage", "Coverage of all accounts", "share"),
    ("4", "largest_uncovered_loss", "Largest uncovered loss", "money"),
    ("5", "average_uncovered_loss", "Average uncovered loss", "money"),
)


@dataclass(frozen=True, kw_only=True)
class PooledDisclosure:
    """All accounts over the 12 months to `date`. `full_year` is false if the data begin within them."""

    date: str
    model: str | None
    side: str | None
    basis: str | None
    full_year: bool
    exceedances: int
    observations: int
    coverage: float | None
    largest_uncovered_loss: float | None
    average_uncovered_loss: float | None


@dataclass(frozen=True)
class Pool:
    """The accounts under one model and side."""

    books: list[Book]

    @classmethod
    def each_of(cls, books: list[Book]) -> list["Pool"]:
        accounts = (book for book in books if not book.is_total)
        return list(
            map(
                cls,
                grouped(
                    accounts,
                    lambda book: (
                        book.model,
                        book.side,
                        book.basis,
                        book.parameters.confidence,
                        book.parameters.horizon,
                    ),
                ),
            )
        )

    @cached_property
    def _days(self) -> np.ndarray:
        """One for each account-day, in order."""
        days = np.concatenate([book.days for book in self.books])
        days.view(np.int64).sort()
        return days

    @cached_property
    def _uncovered(self) -> tuple[np.ndarray, np.ndarray]:
        """The days of the exceedances in order, and their amounts."""
        days = np.concatenate([book.days[book.hits] for book in self.books])
        amounts = -np.concatenate([book.pnl[book.hits] + book.margin[book.hits] for book in self.books])
        order = days.argsort(kind="stable")
        return days[order], amounts[order]

    def disclosure(self, as_of: Any) -> PooledDisclosure:
        first, (hit_days, amounts) = self.books[0], self._uncovered
        days, uncovered = self._days[_year(self._days, as_of)], amounts[_year(hit_days, as_of)]
        dated = isinstance(as_of, np.datetime64)
        return PooledDisclosure(
            date=label(as_of),
            model=first.model,
            side=first.side,
            basis=first.basis,
            full_year=bool(self._days[0] <= first_of_year(as_of) + (np.timedelta64(6, "D") if dated else 0)),
            exceedances=uncovered.size,
            observations=days.size,
            coverage=1 - uncovered.size / days.size if days.size else None,
            largest_uncovered_loss=float(uncovered.max(initial=0)) if first.has_amounts else None,
            average_uncovered_loss=float(uncovered.sum() / max(uncovered.size, 1)) if first.has_amounts else None,
        )

    def at_quarter_ends(self, as_of: Any) -> list[PooledDisclosure]:
        if not isinstance(as_of, np.datetime64):
            return []
        months = np.arange(self._days[0].astype("M8[M]"), as_of.astype("M8[M]") + 1)
        ends = (months[months.astype(np.int64) % 3 == 2] + 1).astype("M8[D]") - 1
        # A quarter that ends on a weekend is whole once its last weekday is in.
        return [self.disclosure(end) for end in ends if np.busday_offset(end, 0, "backward") <= as_of]

    def rules(self, as_of: Any) -> list[Rule]:
        latest = self.disclosure(as_of)
        whose: dict[str, Any] = self.books[0].labels | {"account": None}
        period = f"{'12 months' if latest.full_year else 'All data, under 12 months,'} to {latest.date}"
        return [
            Rule(
                key=f"pqd_6_5_{reference.replace('.', '_')}",
                title=title,
                **whose,
                value=getattr(latest, name),
                source=SOURCE.format(reference),
                unit=unit,
                detail=period if name == "exceedances" else None,
                since=label(first_of_year(as_of)) if name == "exceedances" else None,
                rolling=self._rolling() if name == "exceedances" else None,
            )
            for reference, name, title, unit in ITEMS
        ]

    def _rolling(self) -> RollingCount:
        calendar = self._days[np.append(self._days[1:] != self._days[:-1], True)]
        starts = np.array([first_of_year(day) for day in calendar])
        counts, totals = (
            days.searchsorted(calendar, "right") - days.searchsorted(starts)
            for days in (self._uncovered[0], self._days)
        )
        return RollingCount.of(calendar, counts, (totals * self.books[0].parameters.alpha).round(6))


def _year(days: np.ndarray, as_of: Any) -> slice:
    after = as_of.astype("M8[D]") + 1 if isinstance(as_of, np.datetime64) else as_of + 1
    return slice(*days.searchsorted(np.array([first_of_year(as_of), after]).astype(days.dtype)))
