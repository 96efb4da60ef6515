"""Signs that a column is not a clean history of daily prices."""

import numpy as np

from app.core.problems import quoted
from app.reading.dates import Times, date_labels
from app.reading.intake import Intake
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted, listed
from marginproof.volatility.history import History, when

SUSPECT_FLAT = 10
MOSTLY_STALE = 0.2
SUSPECT_GAP, LONG_GAP = 14, 31  # Calendar days.
SUSPECT_JUMP = 0.6  # In logs: just short of a two-for-one split.
FEWEST_TO_JUDGE = 100


def wanders(values: Floats) -> bool:
    """Prices stay nearer to the day before than to their median, where returns and volumes do not."""
    return bool(np.abs(np.diff(values)).mean() <= 0.8 * np.abs(values - np.median(values)).mean())


def doubt_values(intake: Intake, name: str, before: Floats, after: Floats, days: list[str]) -> None:
    """Each move runs from `before` to `after`, and ends on its day."""
    if before.size < FEWEST_TO_JUDGE:
        return
    if (stale := np.count_nonzero(before == after)) > MOSTLY_STALE * before.size:
        message = f"{quoted(name)} is unchanged on {counted(int(stale), 'day')}."
        intake.caution("stale_prices", f"{message} If prices were filled forward, blank them.", prominent=True)
    if min(before.min(), after.min()) > 0:
        moves = np.abs(np.log(after) - np.log(before))
        if (jumps := np.flatnonzero(moves > max(SUSPECT_JUMP, 20 * np.median(moves)))).size:
            shown = listed([f"from {before[at]:g} to {after[at]:g} on {days[at]}" for at in jumps], 3)
            message = f"{quoted(name)} jumps {shown}. If that is a split, a change of unit or a misprint, correct it."
            intake.caution("price_jumps", message, prominent=True)
            return
    if not wanders(after):
        message = f"{quoted(name)} was read as prices, but scatters about one level, as returns and volumes do."
        intake.caution("not_prices", f"{message} Check the column.", prominent=True)


def doubt_history(intake: Intake, name: str, history: History, dates: Times | None, *, from_returns: bool) -> None:
    ends = history.ends
    first, length = history.longest_flat()
    if length >= SUSPECT_FLAT:
        since = f"{length} days from {when(history.labels[ends[first] - 1])}"
        message = f"{quoted(name)} stands still for {since}. Stale prices make volatility look too low."
        intake.caution("stale_prices", message, prominent=True)
    if not from_returns:
        days = [when(label) for label in history.labels_at(ends)]
        doubt_values(intake, name, history.prices[ends - 1], history.prices[ends], days)
    if dates is None or not ends.size:
        return
    gaps = (dates[ends] - dates[ends - 1]) / np.timedelta64(1, "D")
    if (usual := np.median(gaps)) > 4:
        message = f"{quoted(name)} has a value every {usual:.0f} days or so. Each “day” in the report is one such step."
        intake.caution("not_daily", message, prominent=True)
    if (long := ends[gaps > max(SUSPECT_GAP, 5 * usual)]).size:
        periods = listed([" to ".join(map(str, date_labels(dates[[end - 1, end]]))) for end in long], 4)
        effect = (
            "The returns on each side count as consecutive" if from_returns else "Each gap counts as one day's move"
        )
        message = f"{quoted(name)} has no value from {periods}. {effect}."
        intake.caution("gap", message, prominent=bool(gaps.max() > LONG_GAP and not from_returns))
