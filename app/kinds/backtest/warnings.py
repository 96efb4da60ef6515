"""Signs that a file does not mean what it was read to mean. Each check is strict, to be worth heeding."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from app.core.problems import quoted
from app.kinds.backtest.columns import BREACH
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import DailySeries, series_names
from app.reading.cells import Column
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.roles import MARGIN
from app.reading.vocabulary import words_of
from marginproof.core.wording import counted, listed, short_number
from marginproof.stats.exceedances.frequency import upper_tail
from marginproof.stats.margin.case import exceeded

ENOUGH_DAYS = 30
LATEST_DAYS = 20_000  # Patterns show well within this many, and ranking millions would slow the reading.
SIGN_REMEDY = "Check loss_positive, and whether the column is a P&L or a loss."


def raise_doubts(intake: Intake, options: BacktestOptions, series: list[DailySeries]) -> list[DailySeries]:
    """The series again, each with the codes of the warnings that are about it."""
    codes: dict[str, list[str]] = defaultdict(list)
    names = series_names([(one.account, one.model, one.side) for one in series])
    checks: dict[str, Callable[[DailySeries], str | None]] = {
        "units": _units_differ,
        "sign": partial(_sign_reversed, span=options.span),
        "overlap": partial(_overlap_mismatch, span=options.span),
        "no_margin": _exceeded_for_want_of_margin,
        "many_gaps": _many_gaps,
        "look_ahead": _saw_same_day,
        "pit": _pit_reversed,
        "super_margin": _super_margin_below,
    }
    # The costly checks look for faults of a whole file, which show in any dozen of its series.
    some = series[:: 1 + len(series) // 12]
    for code, check in checks.items():
        if code in ("overlap", "look_ahead") and len(some) < len(series) and not any(map(check, some)):
            continue
        found = {name: message for name, one in zip(names, series, strict=True) if (message := check(one))}
        for name in found:
            codes[name].append(code)
        if found:
            whose = f"{listed(list(found), 4)}: " if len(found) < len(series) else ""
            intake.caution(code, whose + next(iter(found.values())), prominent=True)
    for column in intake.columns(BREACH):
        _compare_flags(intake, column, [one for one in series if one.table is intake.table_of(column)])
    return [replace(one, warning_codes=tuple(codes[name])) for name, one in zip(names, series, strict=True)]


def _units_differ(series: DailySeries) -> str | None:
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


def _sign_reversed(series: DailySeries, span: int) -> str | None:
    days = series.pnl.size
    if series.from_prices or days < ENOUGH_DAYS:
        return None
    if series.pnl.any() and (series.pnl >= 0).all():
        return f"The P&L never shows a loss, so its sign may be reversed. {SIGN_REMEDY}"
    ours, mirrored = int(series.hits.sum()), int(exceeded(-series.pnl, series.margin).sum())

    if abs(ours - mirrored) < 9:
        return None

    def fit(count: int) -> float:
        alpha = 1 - series.confidence
        count, periods = count // span, days // span  # Overlapping rows repeat their evidence.
        return min(upper_tail(count, periods, alpha), 1 - upper_tail(count + 1, periods, alpha))

    lopsided = upper_tail(max(ours, mirrored) // span, (ours + mirrored) // span, 0.5) < 0.002
    if lopsided and fit(ours) < 0.005 and fit(mirrored) > 0.01:
        return (
            f"The sign of the P&L may be reversed: as read it gives {counted(ours, 'exceedance')}, and turned round "
            f"it gives {mirrored:,}, close to what the confidence implies. {SIGN_REMEDY}"
        )
    return None


def _overlap_mismatch(series: DailySeries, span: int) -> str | None:
    """P&L over h overlapping days has a day-to-day correlation of (h − 1) / h."""
    pnl = series.pnl[-LATEST_DAYS:]
    if pnl.size < 2 * ENOUGH_DAYS or not np.ptp(pnl[1:]) or not np.ptp(pnl[:-1]):
        return None
    ranks = stats.rankdata(pnl)
    correlation = np.corrcoef(ranks[1:], ranks[:-1])[0, 1]
    if span == 1 and correlation > max(0.3, 4 / np.sqrt(pnl.size)):
        return (
            f"Each P&L is like the one before (correlation {correlation:.2f}), as when longer periods overlap. "
            "Tested as separate days, a sound margin would often fail. Set horizon to the days that each covers."
        )
    if span > 1 and correlation < 0.15:
        return (
            f"The horizon is {span} days, but the P&L does not look overlapping. If it is daily, set build_pnl=true; "
            "if there is one row for each period, set overlapping=false."
        )
    return None


def _saw_same_day(series: DailySeries) -> str | None:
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
    if correlation > max(0.25, 5 / np.sqrt(rise.size)) or (
        surprise < 1e-4 and rose[worst].mean() > max(0.6, 2 * rose.mean())
    ):
        return (
            "The margin rises on the very days of large P&L, so it seems to have seen them, which hides exceedances. "
            "If each margin is labelled with the day that it was set, use margin_lag=1."
        )
    return None


def _exceeded_for_want_of_margin(series: DailySeries) -> str | None:
    bare = series.margin <= 0
    if bare.all() or not (hits := int(series.hits[bare].sum())):
        return None
    return (
        f"A margin of zero or less on {counted(int(bare.sum()), 'day')} gives {counted(hits, 'exceedance')}. "
        "It was kept as it is. If those are placeholders, or the sign changed, blank or correct them."
    )


def _many_gaps(series: DailySeries) -> str | None:
    missing = int(series.place[-1] - series.place[0]) + 1 - series.place.size
    if series.thinned or missing < max(5, 0.1 * series.place.size):
        return None
    return (
        f"{counted(missing, 'day')} within the period lacked a P&L or a margin, and went untested. "
        "Check the blanks, and that the files' dates agree."
    )


def _pit_reversed(series: DailySeries) -> str | None:
    if "pit" in series.extras and series.hits.any() and np.median(series.extras["pit"][series.hits]) > 0.5:
        return "The PITs are high on the days of exceedances, where they should be near 0. Give 1 − PIT instead."
    return None


def _super_margin_below(series: DailySeries) -> str | None:
    below = int(np.count_nonzero(series.extras.get("super_margin", np.inf) < series.margin))
    return f"The super margin is below the margin on {counted(below, 'day')}, so it was not used." if below else None


def _compare_flags(intake: Intake, column: Column, series: list[DailySeries]) -> None:
    flags = intake.flags(column)
    differences: dict[tuple[str, str], list[str]] = defaultdict(list)
    mirrored = True
    for one in series:
        theirs = flags[one.at]
        differ = np.flatnonzero(~np.isnan(theirs) & (theirs != one.hits))
        days = [f"row {row}" for row in column.rows[one.at[differ]]]
        differences[one.model, one.side] += days if one.dates is None else date_labels(one.dates[differ])
        mirrored &= bool(theirs.any()) and np.array_equal(theirs == 1, exceeded(-one.pnl, one.margin))
    if not differences or _flags_another_margin(intake, column, {model for model, _ in differences}):
        return
    if closest := min(differences.values(), key=len):
        hint = (
            f"They agree if the sign is turned round. {SIGN_REMEDY}" if mirrored else "Check the sign and margin_lag."
        )
        message = f"The flags in {quoted(column.name)} disagree with ours on {counted(len(closest), 'day')}"
        intake.caution("flags_disagree", f"{message}: {listed(closest, 4)}. {hint}", prominent=True)


def _flags_another_margin(intake: Intake, column: Column, models: set[str]) -> bool:
    """Whether the header points to a margin that was not tested, as breach_var does when only IM is."""
    subject = set(words_of(BREACH.remainder(column.name)))
    untested = [other.name for other in intake.columns(None) if MARGIN.suits(other.name)]
    return any(subject & set(words_of(name)) for name in untested) and not any(
        subject & set(words_of(name)) for name in models
    )
