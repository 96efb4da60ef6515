"""Signs that a margin and its P&L do not mean what they were taken to mean. Each is strict, to be worth heeding."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.core.distributions import hypergeometric_tail, ranks
from marginproof.core.warnings import DataWarning, warning_for_some
from marginproof.core.wording import counted, percent, short_number
from marginproof.stats.exceedances.frequency import upper_tail
from marginproof.stats.margin.case import MarginSeries, why_unusable

ENOUGH_DAYS = 30
LATEST_DAYS = 20_000  # Patterns show well within this many, and ranking millions would slow the reading.
USUAL_LEVELS = (0.9, 0.95, 0.975, 0.995, 0.999)
USUAL_FACTORS = (1e-6, 1e-3, 0.01, 100, 1e3, 1e6)
MISFIT = 0.005
SIGN_REMEDY = "Check loss_positive, and whether the column is a P&L or a loss."


def _margin_in_moves(series: MarginSeries) -> float:
    margin, pnl = series.margin[-LATEST_DAYS:], series.pnl[-LATEST_DAYS:]
    if not (pnl.any() and margin.max() > 0):
        margin, pnl = series.margin, series.pnl
    margins = margin[margin > 0]
    spread = np.sort(margins[:: 1 + margins.size // 200])
    return (
        float(spread[spread.size // 2] * np.count_nonzero(pnl) / np.abs(pnl).sum())
        if spread.size and pnl.any()
        else 0.0
    )


def _units_differ(series: MarginSeries) -> str | None:
    if series.promises_gain:
        return None
    if series.margin.max() <= 0:
        return "The margin is never above zero. Check margin_column."
    if not series.pnl.any():
        return "The P&L is zero on every day. Check pnl_column."
    # A 99% margin is about three mean moves; percent against fraction puts that out by a hundred.
    ratio = _margin_in_moves(series)
    if 0.2 < ratio < 60:
        return None
    return (
        f"The typical margin is {short_number(ratio)} times the typical P&L, so their units may differ, as with "
        "returns against money. Convert one of them, or set multiplier."
    )


def _sign_reversed(series: MarginSeries) -> str | None:
    days = series.pnl.size
    if series.from_prices or series.promises_gain or days < ENOUGH_DAYS:
        return None
    if series.pnl.any() and (series.pnl >= 0).all():
        return f"The P&L never shows a loss, so its sign may be reversed. {SIGN_REMEDY}"
    ours, mirrored = int(series.hits.sum()), int(series.mirrored_hits.sum())

    if series.both_sides or abs(ours - mirrored) < 9:
        return None

    lopsided = upper_tail(max(ours, mirrored) // series.span, (ours + mirrored) // series.span, 0.5) < 0.002
    if lopsided and _fit(series, ours, series.confidence) < 0.005 and _fit(series, mirrored, series.confidence) > 0.01:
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
    order = ranks(pnl)
    correlation = np.corrcoef(order[1:], order[:-1])[0, 1]
    if series.span == 1 and correlation > max(0.3, 4 / np.sqrt(pnl.size)):
        return (
            f"Each P&L is like the one before (correlation {correlation:.2f}), as when longer periods overlap. "
            "Tested as separate days, a sound margin would often fail. Set horizon to the days that each covers, "
            f"which seem to be {_days_shared(pnl)}."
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
    correlation = np.corrcoef(ranks(rise), ranks(np.abs(loss)))[0, 1]
    # Historical simulation moves only on its worst days, which a correlation over all days would miss.
    worst = np.argsort(loss)[-max(3, rise.size // 100) :]
    rose = rise > 1 + 1e-9
    surprise = hypergeometric_tail(rose[worst].sum(), rise.size, rose.sum(), worst.size)
    on_the_worst_days = surprise < 1e-4 and rose[worst].mean() > max(0.6, 2 * rose.mean())
    if on_the_worst_days or correlation > max(0.25, 5 / np.sqrt(rise.size)):
        return (
            "The margin rises on the very days of large P&L, so it seems to have seen them, which hides exceedances. "
            "If each margin is labelled with the day that it was set, use margin_lag=1."
        )
    return None


def _exceeded_for_want_of_margin(series: MarginSeries) -> str | None:
    bare = series.margin <= 0
    if bare.all() or series.promises_gain or not (hits := int(series.hits[bare].sum())):
        return None
    return (
        f"A margin of zero or less on {counted(int(bare.sum()), 'day')} gives {counted(hits, 'exceedance')}. "
        "It was kept as it is. If those are placeholders, or the sign changed, blank or correct them."
    )


def _pit_reversed(series: MarginSeries) -> str | None:
    if "pit" in series.extras and series.hits.any() and np.mean(series.extras["pit"][series.hits] > 0.5) > 0.5:
        return "The PITs are high on the days of exceedances, where they should be near 0. Give 1 − PIT instead."
    return None


def _unusable(name: str, series: MarginSeries) -> str | None:
    fault = name in series.extras and why_unusable(name, series.extras[name], series.margin)
    return f"{fault} It was not used, so the size of the losses is not tested with it." if fault else None


def assumed_level_warning(series: Mapping[str, MarginSeries], total: int, *, exact: bool) -> DataWarning | None:
    """For margins whose level nobody stated. Unless they are `exact` quantiles, few exceedances may be prudence."""
    found = {name: (one, levels) for name, one in series.items() if (levels := _fitting_levels(one, len(series)))}
    messages = {}
    for name, (one, levels) in found.items():
        count = f"{counted(int(one.hits.sum()), 'exceedance')} in {counted(one.pnl.size, 'day')}"
        messages[name] = (
            f"No confidence level is given, so {percent(one.confidence)} was assumed. The {count} do not fit that, and "
            f"do fit {percent(levels[0])}. If that is the level, set confidence={100 * levels[0]:g}."
        )
    if not found:
        return None
    one, levels = next(iter(found.values()))
    fixes = ({"confidence": f"{100 * level:g}"} for level in (*levels, one.confidence))
    warning = warning_for_some("confidence_assumed", messages, total, *fixes)
    return replace(warning, prominent=exact or any(levels[0] < one.confidence for one, levels in found.values()))


def _fit(series: MarginSeries, count: int, confidence: float) -> float:
    """The chance of so many or so few exceedances, whichever is less."""
    count, periods = count // series.span, series.pnl.size // series.span  # Overlapping rows repeat their evidence.
    return min(upper_tail(count, periods, 1 - confidence), 1 - upper_tail(count + 1, periods, 1 - confidence))


def _fitting_levels(series: MarginSeries, among: int) -> list[float]:
    """The usual levels that the count fits, the best first; none if it fits the series' own."""
    count = int(series.hits.sum())
    if not count or _fit(series, count, series.confidence) > MISFIT / among:
        return []
    fits = {level: _fit(series, count, level) for level in USUAL_LEVELS}
    return sorted((level for level in fits if fits[level] > MISFIT), key=lambda level: -fits[level])


CHECKS: dict[str, Callable[[MarginSeries], str | None]] = {
    "units": _units_differ,
    "sign": _sign_reversed,
    "overlap": _overlap_mismatch,
    "no_margin": _exceeded_for_want_of_margin,
    "look_ahead": _saw_same_day,
    "pit": _pit_reversed,
    "super_margin": partial(_unusable, "super_margin"),
    "shortfall": partial(_unusable, "es"),
}
# These look for faults of a whole file, which show in any dozen of its series.
COSTLY_CHECKS = ("overlap", "look_ahead")


def _fixes(code: str, series: MarginSeries) -> list[dict[str, str]]:
    if code == "overlap":
        daily = [{"build_pnl": "true"}, {"overlapping": "false"}]
        return daily if series.span > 1 else [{"horizon": str(_days_shared(series.pnl[-LATEST_DAYS:]))}]
    if code == "units" and not series.from_prices:
        ratio = _margin_in_moves(series)
        return [{"multiplier": f"{factor:g}"} for factor in USUAL_FACTORS if 1.5 < ratio / factor < 10]
    return {"sign": [{"loss_positive": "true"}], "look_ahead": [{"margin_lag": "1"}]}.get(code, [])


def _days_shared(pnl: Floats) -> int:
    """A sum over h days changes by two shocks h days apart, so its changes are most unlike at that lag."""
    changes = np.diff(pnl)
    return 2 + int(np.argmin([changes[lag:] @ changes[:-lag] for lag in range(2, min(61, changes.size // 2))]))


def margin_warnings(series: Mapping[str, MarginSeries], codes: Iterable[str] = CHECKS) -> dict[DataWarning, list[str]]:
    """Each warning, with the names of the series that it is about."""
    some = list(series.values())[:: 1 + len(series) // 12]
    warnings = {}
    for code in codes:
        if code in COSTLY_CHECKS and len(some) < len(series) and not any(map(CHECKS[code], some)):
            continue
        if found := {name: message for name, one in series.items() if (message := CHECKS[code](one))}:
            fixes = _fixes(code, series[next(iter(found))])
            warnings[warning_for_some(code, found, len(series), *fixes)] = list(found)
    return warnings
