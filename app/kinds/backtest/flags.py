"""A file's own breach flags: what they show of the series that they agree with, and a test of them alone."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from app.core.options import as_typed
from app.kinds.backtest.columns import BREACH, PNL
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model, Pairing
from app.kinds.backtest.series import DailySeries
from app.kinds.backtest.unused import could_be_margin
from app.kinds.backtest.value_columns import candidates
from app.reading.cells import Column
from app.reading.dates import date_labels
from app.reading.header_figures import confidence_in, horizon_in
from app.reading.intake import Intake, names_of
from app.reading.relations import MAX_COMPARED
from app.reading.roles import MARGIN
from app.reading.vocabulary import words_of
from marginproof.analyses.backtest import SIGN_REMEDY
from marginproof.core.arrays import Ints
from marginproof.core.wording import counted, listed, percent, quoted

USUAL_HORIZONS = (2, 5, 10)
MIN_FLAGS = 2  # One could agree with another timing by chance.


class Comparison:
    """One column of flags, against each pair of P&L and margin in its table, over all accounts."""

    def __init__(self, intake: Intake, column: Column, series: list[DailySeries]) -> None:
        self.column, self.flags = column, intake.flags(column)
        rivals = defaultdict(list)
        beside = [one for one in series if one.pnl_column.rows is column.rows and not one.flags_only]
        # In a long table, a row is tested on one side only.
        one_side = sum(one.at.size for one in beside) <= column.rows.size
        for one in beside:
            rivals[one.pnl_column, one.margin_column, one_side or one.side].append(one)
        differences = [(sum(self.differing(one).size for one in own), own) for own in rivals.values()]
        self.compared = [own for _, own in differences]
        self.agreeing = [own for count, own in differences if not count]
        self.closest = min(differences, key=lambda pair: pair[0])[1] if differences else []

    def differing(self, series: DailySeries) -> Ints:
        theirs = self.flags[series.at]
        return np.flatnonzero(~np.isnan(theirs) & (theirs != series.hits))

    def owners(self, min_flags: int = 1) -> list[list[DailySeries]]:
        """The series that it agrees with. Flags that are never raised would agree with any high margin."""
        return [own for own in self.agreeing if sum(np.nansum(self.flags[one.at]) for one in own) >= min_flags]


def _comparisons(intake: Intake, series: list[DailySeries]) -> Iterator[Comparison]:
    columns = intake.columns(BREACH)
    for column in columns:
        # With a column of flags for each of many accounts, setting each against all would take too long.
        subject = set(words_of(BREACH.remainder(column.name)))
        named = [
            one for one in series if len(columns) <= MAX_COMPARED or subject <= set(words_of(one.margin_column.name))
        ]
        yield Comparison(intake, column, named)


def timing_from_flags(
    intake: Intake, options: BacktestOptions, read: Callable[[BacktestOptions], list[DailySeries]]
) -> tuple[BacktestOptions, set[Column]]:
    """The options with the lag and horizon under which the flags agree, and the margins whose timing they confirm."""
    if not intake.columns(BREACH):
        return options, set()
    for changes in _timings(intake, options):
        tried = options.model_copy(update=changes)
        with intake.on_trial():
            comparisons = list(_comparisons(intake, read(tried)))
        owners = [own for one in comparisons for own in one.owners(MIN_FLAGS if changes else 1)]
        if changes and owners:
            settings = listed([f"{name}={as_typed(value)}" for name, value in changes.items()])
            intake.warn("assumed", f"The file's own breach flags agree with ours under {settings}, so that was used.")
        if owners or (not changes and all(one.agreeing or not one.compared for one in comparisons)):
            return tried, {own[0].margin_column for own in owners}
    return options, set()


def _timings(intake: Intake, options: BacktestOptions) -> Iterator[dict[str, Any]]:
    yield {}
    lags = [{"margin_lag": lag} for lag in (1, 0) if options.margin_lag is None]
    yield from lags
    if options.infer_horizon and not options.build_pnl:
        headers = [horizon_in(column.name) for role in (MARGIN, BREACH) for column in intake.columns(role)]
        horizons = (
            [options.horizon] if options.horizon > 1 else dict.fromkeys([*filter(None, headers), *USUAL_HORIZONS])
        )
        yield from ({"horizon": days, "build_pnl": True} | lag for days in horizons for lag in [{}, *lags[:1]])


def with_levels_of_flags(intake: Intake, series: list[DailySeries]) -> list[DailySeries]:
    """A margin whose level nobody stated takes that in the header of its flags, as in breach_95."""
    levels = {}
    for comparison in _comparisons(intake, series) if any(one.level_assumed for one in series) else ():
        level, owners = confidence_in(comparison.column.name), comparison.owners()
        if level and len(owners) == 1 and owners[0][0].level_assumed:
            margin = owners[0][0].margin_column
            levels[margin] = level
            message = (
                f"{quoted(comparison.column.name)} agrees with {quoted(margin.name)}, and puts it at {percent(level)}."
            )
            intake.warn("assumed", message)
    return [
        replace(one, confidence=levels[one.margin_column], level_assumed=False) if one.margin_column in levels else one
        for one in series
    ]


def warn_of_disagreement(intake: Intake, series: list[DailySeries]) -> None:
    for comparison in _comparisons(intake, series):
        column, models = comparison.column, {own[0].margin_column.name for own in comparison.compared}
        if comparison.agreeing or not comparison.compared or _flags_another_margin(intake, column, models):
            continue
        days: list[str] = []
        for one in comparison.closest:
            differ = comparison.differing(one)
            days += (
                [f"row {row}" for row in column.rows[one.at[differ]]]
                if one.dates is None
                else date_labels(one.dates[differ])
            )
        mirrored = np.nansum(comparison.flags) and any(
            all(np.array_equal(comparison.flags[one.at] == 1, one.mirrored_hits) for one in own)
            for own in comparison.compared
        )
        hint = f"They agree if the sign is turned round. {SIGN_REMEDY}" if mirrored else "Check how they were counted."
        fixes = [{"loss_positive": as_typed(not getattr(intake.options, "loss_positive", False))}] if mirrored else []
        message = f"The flags in {quoted(column.name)} disagree with ours on {counted(len(days), 'day')}"
        intake.warn("flags_disagree", f"{message}: {listed(days, 4)}. {hint}", *fixes, prominent=True)


def _flags_another_margin(intake: Intake, column: Column, models: set[str]) -> bool:
    """Whether the header points to a margin that was not tested, as breach_var does when only IM is."""
    subject = set(words_of(BREACH.remainder(column.name)))
    untested = [other.name for other in intake.columns(None) if MARGIN.suits(other.name)]
    return any(subject & set(words_of(name)) for name in untested) and not any(
        subject & set(words_of(name)) for name in models
    )


def margins_behind_flags(intake: Intake) -> None:
    """Where no header names a margin, it is the column that the P&L exceeds on just the flagged days."""
    for flags in intake.columns(BREACH)[:MAX_COMPARED] if not intake.columns(MARGIN) else ():
        table, flagged = intake.table_of(flags), intake.flags(flags) == 1
        for pnl in intake.columns(PNL, table)[:1] if flagged.any() else ():
            free = intake.free_numbers(table)
            found = [c for c in free if np.array_equal(intake.numbers(pnl) < -np.abs(intake.numbers(c)), flagged)]
            if len(found) == 1:
                intake.assign(found, MARGIN)
                intake.warn("role_inferred", f"{names_of(found)} taken as margin, since {quoted(flags.name)} agrees.")


def flags_alone(intake: Intake) -> list[Pairing]:
    """A pairing for each column of flags, if there is nothing that could be their margin."""
    flags = intake.columns(BREACH)
    if not flags or intake.columns(MARGIN) or intake.is_chosen(MARGIN):
        return []
    values = candidates(intake, None)
    free = [column for table in intake.tables for column in intake.free_numbers(table)]
    if (
        not intake.is_chosen(BREACH)
        and values
        and any(could_be_margin(intake, c, intake.numbers(values[0])) for c in free)
    ):
        return []
    for column in flags:
        if np.nanmean(intake.flags(column)) > 0.5:
            remedy = "Flag the exceedances, and not the days that were covered; or add the margin."
            raise column.problem("Most days are flagged.", remedy)
    intake.release(values)
    message = f"There is no margin, so only the flags are tested: {names_of(flags)}. Nothing is known of amounts."
    intake.warn("flags_only", message)
    return [Pairing(None, column, [Model(column.name, column, {}, from_flags=True)]) for column in flags]
