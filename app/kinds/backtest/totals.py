"""An account that is the sum of the others, and so would count their exceedances twice."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from app.kinds.backtest.series import DailySeries
from app.reading.intake import Intake
from app.reading.relations import agree, rounding
from marginproof.core.wording import quoted

COMPARED_DAYS = 100


def with_totals_marked(intake: Intake, series: list[DailySeries]) -> list[DailySeries]:
    houses = defaultdict(list)
    for one in series:
        houses[one.terms].append(one)
    totals = [total for accounts in houses.values() if len(accounts) > 2 and (total := _total_of(accounts))]
    for total in totals:
        message = (
            f"{quoted(str(total.account))} is the sum of the other accounts, and is kept out of their pooled tests."
        )
        intake.warn("total_account", message)
    return [replace(one, is_total=True) if one in totals else one for one in series]


def _total_of(accounts: list[DailySeries]) -> DailySeries | None:
    days = [one.days for one in accounts]
    calendar = np.unique(np.concatenate([own[-COMPARED_DAYS:] for own in days]))[-COMPARED_DAYS:]
    pnl = np.zeros((len(accounts), calendar.size))
    for row, one, own in zip(pnl, accounts, days, strict=True):
        first = np.searchsorted(own, calendar[0])
        row[np.searchsorted(calendar, own[first:])] = one.pnl[first:]
    half = pnl.sum(axis=0) / 2
    nearest = int(np.abs(pnl - half).sum(axis=1).argmin())
    # With one other account that moves, each would be the sum of the other.
    if np.count_nonzero(pnl.any(axis=1)) < 3 or accounts[0].flags_only:
        return None
    return accounts[nearest] if agree(pnl[nearest], half, len(accounts) * rounding(pnl[nearest]) / 2) else None
