"""The days of a whole clearing house: who was uncovered when, and by how much."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from app.core.documents import Json
from app.kinds.backtest.series import DailySeries
from app.reading.dates import date_labels
from marginproof.core.arrays import Ints

WORST_DAYS = 10
MAX_PERIODS = 120


class HouseDay(BaseModel):
    date: str
    accounts_uncovered: int
    accounts_present: int
    uncovered_loss: float | None


@dataclass(frozen=True)
class House:
    """Accounts under one model and side, on one calendar: of dates, or of day numbers if any has no dates."""

    accounts: list[DailySeries]
    calendar: np.ndarray
    rows: list[Ints]  # Where each account's days fall in it.

    @classmethod
    def of(cls, accounts: list[DailySeries]) -> "House":
        dates = [one.dates for one in accounts if one.dates is not None]
        days: list[np.ndarray] = dates if len(dates) == len(accounts) else [one.place + 1 for one in accounts]
        calendar = np.unique(np.concatenate(days))
        return cls(accounts, calendar, [np.searchsorted(calendar, own) for own in days])

    @property
    def names(self) -> list[str]:
        return [str(one.account) for one in self.accounts]

    @property
    def dated(self) -> bool:
        return self.calendar.dtype.kind == "M"

    @property
    def labels(self) -> list[str]:
        return date_labels(self.calendar) if self.dated else list(map(str, self.calendar))

    def arguments(self) -> Json:
        """The data as `backtest_accounts` takes them."""
        matrices: Json = defaultdict(lambda: np.full((self.calendar.size, len(self.accounts)), np.nan))
        for column, (one, rows) in enumerate(zip(self.accounts, self.rows, strict=True)):
            for name, values in {"pnl": one.pnl, "margin": one.margin, **one.extras}.items():
                matrices[name][rows, column] = values
        return {**matrices, "accounts": self.names, "dates": self.calendar if self.dated else None}

    def worst_days(self) -> tuple[list[HouseDay], list[HouseDay]]:
        """The days on which the most accounts were uncovered, and those on which the most money was."""
        labels, has_amounts = self.labels, not self.accounts[0].flags_only
        present, uncovered, money = np.zeros((3, self.calendar.size))
        for one, rows in zip(self.accounts, self.rows, strict=True):
            present[rows] += 1
            uncovered[rows] += one.hits
            money[rows] -= (one.pnl + one.margin) * one.hits

        def highest(first: np.ndarray, then: np.ndarray) -> list[HouseDay]:
            return [
                HouseDay(
                    date=labels[day],
                    accounts_uncovered=uncovered[day],
                    accounts_present=present[day],
                    uncovered_loss=money[day] if has_amounts else None,
                )
                for day in np.lexsort((-then, -first))[:WORST_DAYS]
                if uncovered[day]
            ]

        return highest(uncovered, money), highest(money, uncovered) if has_amounts else []

    def heat_map(self) -> Json:
        """Exceedances by account and stretch of dates; null where the account was absent."""
        width = math.ceil(self.calendar.size / MAX_PERIODS)
        starts, counts = self.labels[::width], []
        for one, rows in zip(self.accounts, self.rows, strict=True):
            hits = np.bincount(rows[one.hits] // width, minlength=len(starts))
            counts.append(np.where(np.bincount(rows // width, minlength=len(starts)) > 0, hits, np.nan))
        return {"accounts": self.names, "from": starts, "days_each": width, "exceedances": counts}
