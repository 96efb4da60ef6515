"""The alarm of a margin that is evaluated every day, for one account or a house."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marginproof.analyses.backtest.inputs import BACKTEST_RULES, Conventions, Missing, Position, as_series
from marginproof.core.arguments import HORIZON, Default, checked, from_arguments
from marginproof.core.arrays import Dates, Floats, row_dates
from marginproof.core.pictures import Trace, picture
from marginproof.core.results import Result
from marginproof.stats.e_processes import HouseEvidence, days_between_false_alarms, e_process
from marginproof.stats.margin.case import Case, MarginSign, Parameters
from marginproof.stats.margin.disclosure import YEAR_ROWS
from marginproof.stats.margin.warnings import margin_warnings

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


@dataclass(frozen=True, kw_only=True, repr=False)
class Alarm(Result):
    """Sound margins ever raise it with probability 1 / `threshold` at most, however many accounts there are."""

    raised: bool
    raised_on: str | None
    evidence: float
    threshold: float
    leading_accounts: list[str]
    restarting: RestartingAlarm

    path: ClassVar["EvidencePath"]

    def to_frame(self) -> pd.DataFrame:
        """The evidence, one day a row."""
        return pd.DataFrame({"evidence": self.path.evidence}, self.path.dates)

    def plot(self) -> Any:
        """The evidence against its threshold."""
        dates = self.path.dates
        limit = Trace("Threshold", dates[[0, -1]], [self.threshold] * 2, "limit")
        return picture("Day", "Evidence", [Trace("Evidence", dates, self.path.evidence), limit], logarithmic=True)

    def _headline(self) -> str:
        state = f"raised on {self.raised_on}" if self.raised else "not raised"
        return f"{state}. The evidence is {self.evidence:.3g}, against a threshold of {self.threshold:g}."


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


@checked(horizon=HORIZON, margin_lag=BACKTEST_RULES["margin_lag"])
def margin_alarm(
    pnl: ArrayLike,
    margin: ArrayLike,
    confidence: float = Default.confidence,
    horizon: int = Parameters.horizon,
    *,
    overlapping: bool = True,
    margin_sign: MarginSign | None = None,
    margin_lag: int = 0,
    side: Position = "long",
    missing: Missing = "raise",
    dates: ArrayLike | None = None,
    significance: float = Default.significance,
) -> Alarm:
    """The monitors' alarm, which may be looked at every day, as a backtest's p-values may not.

    Args:
        pnl: One value a day, oldest first; or days × accounts, with NaN on the days when an account is absent.
        margin: The same shape, or one that broadcasts to it.
        significance: The greatest chance that sound margins ever raise the alarm.

    The other arguments are those of `backtest`.

    Returns:
        Whether it is `raised`, the day as `raised_on`, the `evidence` against its `threshold`, and `warnings`.

    Examples:
        >>> pnl = np.random.default_rng(0).normal(size=500)
        >>> marginproof.margin_alarm(pnl, 2.4).raised, marginproof.margin_alarm(pnl, 1.5).raised
        (False, True)

    References:
        Ville (1939); Wang, Wang and Ziegel (2025).
    """
    parameters, conventions = from_arguments(Parameters, locals()), from_arguments(Conventions, locals())
    if np.ndim(pnl) == 2:
        members = conventions.members(pnl, {"margin": margin}, parameters)
    else:
        members = [conventions.single(pnl, {"margin": margin}, parameters)]
    calendar = row_dates(dates, "pnl", pnl)
    days: Any = np.arange(np.shape(pnl)[0]) if calendar is None else calendar.astype("M8[D]")
    accounts = [AccountHistory(one.name, days[one.rows], one.case.pnl, one.case.margin) for one in members]
    alarm, path = house_alarm(accounts, parameters)
    return alarm.carrying(path=path, warnings=tuple(margin_warnings({m.name: as_series(m.case) for m in members})))
