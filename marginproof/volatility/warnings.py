"""Signs that a series is not a clean history of daily prices."""

from collections.abc import Iterator

import numpy as np

from marginproof.core.arrays import Dates, Flags, Floats
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted, listed, quoted

SUSPECT_FLAT_DAYS = 10
MOSTLY_STALE = 0.2
MAX_CLOSURE_DAYS = 12  # In calendar days, as is the next.
LONG_GAP_DAYS = 31
SUSPECT_JUMP = 0.6  # In logs: just short of a two-for-one split.
MIN_MOVES_TO_JUDGE = 100


def wanders(values: Floats) -> bool:
    """Prices stay nearer to the day before than to their median, where returns and volumes do not."""
    return bool(np.abs(np.diff(values)).mean() <= 0.8 * np.abs(values - np.median(values)).mean())


def after_a_gap(dates: Dates) -> Flags:
    """The dates that follow the one before by far more than the usual step, and by more than a long holiday."""
    steps = _steps(dates)
    usual = float(np.median(steps)) if steps.size else 0.0
    return np.append(False, steps > max(MAX_CLOSURE_DAYS, 3 * usual))


def series_warnings(
    name: str, prices: Floats, days: list[str], continues: Flags, dates: Dates | None, *, from_returns: bool = False
) -> Iterator[DataWarning]:
    """`days` name the prices in a message. `continues` marks those whose move from the price before is used."""
    yield from _standstill_warnings(name, prices, days)
    if not from_returns:
        yield from _price_warnings(name, prices, days, continues)
    if dates is not None:
        yield from calendar_warnings(
            name, dates, from_returns=from_returns, bridged=bool(continues[after_a_gap(dates)].any())
        )


def calendar_warnings(name: str, dates: Dates, *, from_returns: bool, bridged: bool = False) -> Iterator[DataWarning]:
    steps = _steps(dates)
    if steps.size and (usual := np.median(steps)) > 4:
        pace = f"a value every {usual:.0f} days or so"
        yield DataWarning(
            "not_daily", f"{quoted(name)} has {pace}. Each “day” in the report is one such step.", prominent=True
        )
    if (gaps := np.flatnonzero(after_a_gap(dates))).size:
        days = dates.astype("M8[D]")
        periods = listed([f"{days[gap - 1]} to {days[gap]}" for gap in gaps], 4)
        effect = "The returns on each side count as consecutive" if from_returns else "The move over a gap is left out"
        if bridged and not from_returns:
            effect = "The move over a gap counts as one day's"
        prominent = bool(steps[gaps - 1].max() > LONG_GAP_DAYS and not from_returns)
        yield DataWarning("gap", f"{quoted(name)} has no value from {periods}. {effect}.", prominent)


def _price_warnings(name: str, prices: Floats, days: list[str], continues: Flags) -> Iterator[DataWarning]:
    if zeros := np.count_nonzero(prices == 0):
        message = f"{quoted(name)} is 0 on {counted(int(zeros), 'day')}. If that means no price, blank it."
        yield DataWarning("zero_price", message, prominent=True)
    ends = np.flatnonzero(continues)
    before, after = prices[ends - 1], prices[ends]
    if ends.size < MIN_MOVES_TO_JUDGE:
        return
    if (stale := np.count_nonzero(before == after)) > MOSTLY_STALE * ends.size:
        message = f"{quoted(name)} is unchanged on {counted(int(stale), 'day')}."
        yield DataWarning("stale_prices", f"{message} If prices were filled forward, blank them.", prominent=True)
    if min(before.min(), after.min()) > 0:
        moves = np.abs(np.log(after) - np.log(before))
        if (jumps := np.flatnonzero(moves > max(SUSPECT_JUMP, 20 * np.median(moves)))).size:
            shown = listed([f"from {before[at]:g} to {after[at]:g} on {days[ends[at]]}" for at in jumps], 3)
            message = f"{quoted(name)} jumps {shown}. If that is a split, a change of unit or a misprint, correct it."
            yield DataWarning("price_jumps", message, prominent=True)
            return
    if not wanders(after):
        message = f"{quoted(name)} was read as prices, but scatters about one level, as returns and volumes do."
        yield DataWarning("not_prices", f"{message} Check the column.", prominent=True)


def _standstill_warnings(name: str, prices: Floats, days: list[str]) -> Iterator[DataWarning]:
    changes = np.flatnonzero(np.diff(prices, prepend=np.nan, append=np.nan))
    longest = int(np.diff(changes).argmax())
    if (length := changes[longest + 1] - changes[longest] - 1) >= SUSPECT_FLAT_DAYS:
        message = f"{quoted(name)} stands still for {length} days from {days[changes[longest]]}."
        yield DataWarning("stale_prices", f"{message} Stale prices make volatility look too low.", prominent=True)


def _steps(dates: Dates) -> Floats:
    return np.diff(dates) / np.timedelta64(1, "D")
