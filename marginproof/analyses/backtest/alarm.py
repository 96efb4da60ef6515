"""The alarm of a margin that is evaluated every day, for one account or a house."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marginproof.core.arrays import Dates, Floats
from marginproof.stats.e_processes import HouseEvidence, days_between_false_alarms, e_process
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.disclosure import YEAR_ROWS

LEADING_ACCOUNTS = 5


class AccountHistory(NamedTuple):
    name: str | None
    dates: Dates
    pnl: Floats
    margin: Floats

    def since(self, start: str) -> "AccountHistory":
        kept = self.dates >= np.datetime64(start)
        return AccountHistory(self.name, self.dates[kept], self.pnl[kept], self.margin[kept])


@dataclass(frozen=True, kw_only=True)
class RestartingAlarm:
    """It forgets calm years, and so has false alarms at a steady, stated rate in each account."""

    evidence: float
    last_raised_on: str | None
    accounts_raised_in_last_250_days: int
    mean_days_between_false_alarms: float | None


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """Sound margins ever raise it with probability 1 / `threshold` at most, however many accounts there are."""

    raised: bool
    raised_on: str | None
    evidence: float
    threshold: float
    leading_accounts: list[str]
    restarting: RestartingAlarm


class EvidencePath(NamedTuple):
    """The accounts' mean evidence on each date, and the log of their highest restarting form."""

    dates: Dates
    evidence: Floats
    log_restarting: Floats


def house_alarm(
    accounts: Sequence[AccountHistory], parameters: Parameters, start: str | None = None
) -> tuple[Alarm, EvidencePath]:
    """Days before `start` count for nothing."""
    threshold = 1 / parameters.significance
    if start:
        accounts = [later for account in accounts if (later := account.since(start)).dates.size]
    calendar = np.unique(np.concatenate([account.dates for account in accounts] or [np.array([start], "M8[D]")]))
    house = HouseEvidence(calendar.size)
    log_restarting = np.zeros(calendar.size)
    latest_log_evidence = {}
    last_raised = []  # The day of each account's last restarting alarm.
    for account in sorted(accounts, key=lambda account: account.dates[0]):
        case = Case(account.pnl, account.margin, parameters)
        process = e_process(case.hits, case.stress, parameters.overlap, threshold)
        days = np.searchsorted(calendar, account.dates)
        house.join(days, process.log_evidence)
        log_restarting[days] = np.maximum(log_restarting[days], process.log_restarting)
        latest_log_evidence[account.name] = process.log_evidence[-1]
        last_raised += days[process.restarting_alarms[-1:]].tolist()

    evidence = np.exp(np.clip(house.log_evidence, -200, 200)) if accounts else np.ones(1)
    crossed = np.flatnonzero(evidence >= threshold)
    leaders = sorted(latest_log_evidence, key=latest_log_evidence.__getitem__, reverse=True)[:LEADING_ACCOUNTS]
    alarm = Alarm(
        raised=bool(crossed.size),
        raised_on=str(calendar[crossed[0]]) if crossed.size else None,
        evidence=float(evidence[-1]),
        threshold=threshold,
        leading_accounts=[name for name in leaders if name and latest_log_evidence[name] >= np.log(threshold)],
        restarting=RestartingAlarm(
            evidence=float(np.exp(log_restarting[-1])),
            last_raised_on=str(calendar[max(last_raised)]) if last_raised else None,
            accounts_raised_in_last_250_days=sum(day >= calendar.size - YEAR_ROWS for day in last_raised),
            mean_days_between_false_alarms=days_between_false_alarms(parameters.alpha, parameters.overlap, threshold),
        ),
    )
    return alarm, EvidencePath(calendar, evidence, log_restarting)
