"""The days of a whole clearing house: who was uncovered when, and by how much."""

import numpy as np
from pydantic import BaseModel

from app.core.documents import Json
from marginproof.analyses.backtest.panel import Panel

WORST_DAYS = 10
MOST_PERIODS = 120


class HouseDay(BaseModel):
    date: str
    accounts_uncovered: int
    accounts_present: int
    uncovered_loss: float


def worst_days(panel: Panel, labels: list[str]) -> tuple[list[HouseDay], list[HouseDay]]:
    """The days on which the most accounts were uncovered, and those on which the most money was."""
    present, uncovered, money = np.zeros((3, panel.days))
    for member in panel.members:
        case = member.case
        present[member.rows] += 1
        uncovered[member.rows] += case.hits
        money[member.rows] -= (case.pnl + case.margin) * case.hits

    def highest(first: np.ndarray, then: np.ndarray) -> list[HouseDay]:
        return [
            HouseDay(
                date=labels[day],
                accounts_uncovered=uncovered[day],
                accounts_present=present[day],
                uncovered_loss=money[day],
            )
            for day in np.lexsort((-then, -first))[:WORST_DAYS]
            if uncovered[day]
        ]

    return highest(uncovered, money), highest(money, uncovered)


def heat_map(panel: Panel, labels: list[str]) -> Json:
    """Exceedances by account and stretch of dates; null where the account was absent."""
    width = -(-panel.days // MOST_PERIODS)
    periods, counts = -(-panel.days // width), []
    for member in panel.members:
        period = member.rows // width
        hits = np.bincount(period[member.case.hits], minlength=periods)
        counts.append(np.where(np.bincount(period, minlength=periods) > 0, hits, np.nan))
    accounts = [member.name for member in panel.members]
    return {"accounts": accounts, "from": labels[::width], "days_each": width, "exceedances": counts}
