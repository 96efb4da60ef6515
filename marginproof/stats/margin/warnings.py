"""Signs that a margin and its P&L do not mean what they were taken to mean. Each is strict, to be worth heeding."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy import stats

from marginproof.core.warnings import DataWarning, warning_for_some
from marginproof.core.wording import counted, short_number
from marginproof.stats.exceedances.frequency import upper_tail
from marginproof.stats.margin.case import MarginSeries

ENOUGH_DAYS = 30
LATEST_DAYS = 20_000  # Patterns show well within this many, and ranking millions would slow the reading.
SIGN_REMEDY = "Check loss_positive, and whether the column is a P&L or a loss."


def _units_differ(series: MarginSeries) -> str | None:
    moves, margins = np.count_nonzero(series.pnl), series.margin[series.margin > 0]
    if not margins.size:
        return "The margin is never above zero. Check margin_column."
    if not moves:
        return "The P&L is zero on every day. Check pnl_column."
    # A 99% margin is about three mean moves; percent against fraction puts that out by a hundred.
    spread = np.sort(margins[:: 1 + margins.size // 200])
    ratio = float(spread[spread.size // 2] * moves / np.abs(series.pnl).sum())
    if 0.2 < ratio < 60:
        return None
    return (
        f"The typical margin is {short_number(ratio)} times the typical P&L, so their units may differ, as with "
        "returns against money. Convert one of them, or set multiplier."
    )


def _sign_reversed(series: MarginSeries) -> str | None:
    days = series.pnl.size
    if series.from_prices or days < ENOUGH_DAYS:
        return None
    if series.pnl.any() and (series.pnl >= 0).all():
        return f"The P&L never shows a loss, so its sign may be reversed. {SIGN_REMEDY}"
    ours, mirrored = int(series.hits.sum()), int(series.mirrored_hits.sum())

    if abs(ours - mirrored) < 9:
        return None

    def fit(count: int) -> float:
        alpha = 1 - series.confidence
        count, periods = count // series.span, days // series.span  # Overlapping rows repeat their evidence.
        return min(upper_tail(count, periods, alpha), 1 - upper_tail(count + 1, periods, alpha))

    lopsided = upper_tail(max(ours, mirrored) // series.span, (ours + mirrored) // series.span, 0.5) < 0.002
    if lopsided and fit(ours) < 0.005 and fit(mirrored) > 0.01:
        return (
            f"The sign of the P&L may be reversed: as read it gives {counted(ours, 'exceedance')}, and turned round "
            f"it gives {mirrored:,}, close to what the confidence implies. {SIGN_REMEDY}"
        )
    return None


def _overlap_mismatch(series: MarginSeries) -> str | None:
    """P&L over h overlapping days has a day-to-day correlation of (h − 1) / h."""
    pnl = series.pnl[-LATEST_DAYS:]
    if pnl.size < 2 * ENOUGH_DAYS or not np.ptp(pnl[1:]) or not np.ptp(pnl[:-1]):
        return None
    ranks = stats.rankdata(pnl)
    correlation = np.corrcoef(ranks[1:], ranks[:-1])[0, 1]
    if series.span == 1 and correlation > max(0.3, 4 / np.sqrt(pnl.size)):
        return (
            f"Each P&L is like the one before (correlation {correlation:.2f}), as when longer periods overlap. "
            "Tested as separate days, a sound margin would often fail. Set horizon to the days that each covers."
        )
    if series.span > 1 and correlation < 0.15:
        return (
            f"The horizon is {series.span} days, but the P&L does not look overlapping. If it is daily, "
            "set build_pnl=true; if there is one row for each period, set overlapping=false."
        )
    return None


def _saw_same_day(series: MarginSeries) -> str | None:
    """A margin that was set beforehand cannot rise in step with its own day's P&L."""
    margin, pnl = series.margin[-LATEST_DAYS:], series.pnl[-LATEST_DAYS:]
    known = (margin[1:] > 0) & (margin[:-1] > 0)
    rise, loss = margin[1:][known] / margin[:-1][known], -pnl[1:][known] / margin[1:][known]
    if rise.size < ENOUGH_DAYS or np.ptp(rise) < 1e-9 or not np.ptp(np.abs(loss)):
        return None
    correlation = np.corrcoef(stats.rankdata(rise), stats.rankdata(np.abs(loss)))[0, 1]
    # Historical simulation moves only on its worst days, which a correlation over all days would miss.
    worst = np.argsort(loss)[-max(3, rise.size // 100) :]
    rose = rise > 1 + 1e-9
    surprise = stats.hypergeom.sf(rose[worst].sum() - 1, rise.size, rose.sum(), worst.size)
    on_the_worst_days = surprise < 1e-4 and rose[worst].mean() > max(0.6, 2 * rose.mean())
    if on_the_worst_days or correlation > max(0.25, 5 / np.sqrt(rise.size)):
        return (
            "The margin rises on the very days of large P&L, so it seems to have seen them, which hides exceedances. "
            "If each margin is labelled with the day that it was set, use margin_lag=1."
        )
    return None


def _exceeded_for_want_of_margin(series: MarginSeries) -> str | None:
    bare = series.margin <= 0
    if bare.all() or not (hits := int(series.hits[bare].sum())):
        return None
    return (
        f"A margin of zero or less on {counted(int(bare.sum()), 'day')} gives {counted(hits, 'exceedance')}. "
        "It was kept as it is. If those are placeholders, or the sign changed, blank or correct them."
    )


def _pit_reversed(series: MarginSeries) -> str | None:
    if "pit" in series.extras and series.hits.any() and np.median(series.extras["pit"][series.hits]) > 0.5:
        return "The PITs are high on the days of exceedances, where they should be near 0. Give 1 − PIT instead."
    return None


def _super_margin_below(series: MarginSeries) -> str | None:
    below = int(np.count_nonzero(series.extras.get("super_margin", np.inf) < series.margin))
    return f"The super margin is below the margin on {counted(below, 'day')}, so it was not used." if below else None


CHECKS = {
    "units": _units_differ,
    "sign": _sign_reversed,
    "overlap": _overlap_mismatch,
    "no_margin": _exceeded_for_want_of_margin,
    "look_ahead": _saw_same_day,
    "pit": _pit_reversed,
    "super_margin": _super_margin_below,
}
# These look for faults of a whole file, which show in any dozen of its series.
COSTLY_CHECKS = ("overlap", "look_ahead")


def margin_warnings(series: Mapping[str, MarginSeries], codes: Iterable[str] = CHECKS) -> dict[DataWarning, list[str]]:
    """Each warning, with the names of the series that it is about."""
    some = list(series.values())[:: 1 + len(series) // 12]
    warnings = {}
    for code in codes:
        if code in COSTLY_CHECKS and len(some) < len(series) and not any(map(CHECKS[code], some)):
            continue
        if found := {name: message for name, one in series.items() if (message := CHECKS[code](one))}:
            warnings[warning_for_some(code, found, len(series))] = list(found)
    return warnings
