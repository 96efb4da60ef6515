"""Each account's P&L beside each of its margins, day by day."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.kinds.backtest.columns import MODEL
from app.kinds.backtest.histories import history_of
from app.kinds.backtest.margins import Margins
from app.kinds.backtest.moves import pnl_by_side
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model, Pairing
from app.kinds.backtest.scenarios import Scenarios
from app.kinds.backtest.series import DailySeries
from app.kinds.backtest.splits import Split, Splits
from app.kinds.backtest.theoretical import theoretical_beside
from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.prices.series import in_period
from app.reading.roles import MARGIN, PRICE
from marginproof.analyses.backtest import Attribution, usable_days, why_unusable
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted, listed, quoted

NO_MARGIN = "no margin for that day"
# These say how amounts are written, and would only spoil the stand-ins for flags.
OF_FLAGS = {"multiplier": 1.0, "loss_positive": False, "build_pnl": False, "side": "long"}
FEW_DAYS = 0.05


def every_series(
    intake: Intake, pairings: list[Pairing], scenarios: Scenarios | None, splits: Splits, options: BacktestOptions
) -> list[DailySeries]:
    series, untested = [], []
    by_split: dict[tuple[Split, bool, float], Margins] = {}
    for pairing in pairings:
        table = intake.table_of(pairing.value)
        for split in splits.of(pairing):
            if not (own := splits.options(options, pairing, split)):
                others = splits.rows(intake.table_of(pairing.models[0].margin), split)
                intake.leave_out(0 if others is None else others.size, "another level, horizon or side")
                continue
            own = own.model_copy(update=OF_FLAGS) if any(model.from_flags for model in pairing.models) else own
            key = split, own.build_pnl, own.multiplier
            margins = by_split.setdefault(key, Margins(intake, own, pairings, scenarios, splits, split))
            names = {model.margin: _name(margins, model, pairing) for model in pairing.models}
            for label, rows in pairing.groups_in(margins.rows(table)).items():
                days, account = Source(table, rows), pairing.name_for(label)
                found = list(_of_account(margins, pairing, days, label, names))
                tested = {one.margin_column for one in found}
                missed = [
                    m.name for m in pairing.models if m.margin not in tested and margins.sides(m, pairing.value, days)
                ]
                untested += [f"{account or ''} {name}".strip() for name in (missed if pairing.models else [""])]
                series += found
    if untested:
        message = f"Not tested, since no day has both a P&L and a margin: {listed(list(map(quoted, untested)))}."
        intake.warn("untested", message, prominent=True)
    return series


def _of_account(
    margins: Margins, pairing: Pairing, days: Source, label: str | None, names: dict[Column, str]
) -> Iterator[DailySeries]:
    intake, options, value = margins.intake, margins.options, pairing.value
    priced, wanted = intake.role_of[value] is PRICE, [margins.sides(model, value, days) for model in pairing.models]
    sides = pnl_by_side(intake, options, value, days, label or value.name, set().union(*wanted) or {"long"})
    usable, unmargined = ~np.isnan(next(iter(sides.values()))), 0
    every_day = np.arange(usable.size) if days.rows.dates is None else days.rows.dates
    # A day without a price is one on which the market was closed.
    due = every_day[usable if priced else in_period(days, options.start, options.end)]
    theoretical = theoretical_beside(intake, options, pairing, days)
    attribution = (
        None if theoretical is None else Attribution.of(every_day, sides.get("long", theoretical * np.nan), theoretical)
    )
    for model, side in ((model, side) for model, own in zip(pairing.models, wanted, strict=True) for side in own):
        history = partial(history_of, intake, options, value, days, side, margins.levels.of[model.margin])
        extras: dict[str, Floats]
        if model.is_built:
            past, places = history()
            margin, extras = np.append(past.in_money(past.filtered()), np.nan)[places], {}
        elif model.from_scenarios:
            margin, extras = margins.from_scenarios(model, days, label, priced, sides[side], side)
        elif model.from_flags:
            margin, extras = np.ones(usable.size), {}
        else:
            margin, extras = margins.from_columns(model, value, days, label, usable)
        place = np.flatnonzero(usable & ~np.isnan(margin))
        unmargined = max(unmargined, int(np.count_nonzero(usable)) - place.size)
        if not place.size:
            continue
        keep = slice(None) if place.size == usable.size else place
        series = DailySeries(
            account=pairing.name_for(label),
            model=names[model.margin],
            side=side,
            basis=pairing.basis,
            horizon=options.horizon,
            confidence=margins.levels.of[model.margin],
            super_confidence=margins.super_level(model) if "super_margin" in extras else None,
            level_assumed=model.margin in margins.levels.assumed,
            dates=None if days.rows.dates is None else days.rows.dates[keep],
            pnl=sides[side][keep],
            margin=margin[keep],
            extras=margins.oriented(model, side, {name: values[keep] for name, values in extras.items()}),
            pnl_column=value,
            margin_column=model.margin,
            at=days.rows.at[keep],
            place=place,
            history=history if options.challengers and not model.from_flags else None,
            is_built=model.is_built,
            due=due,
            attribution=attribution,
            span=options.span,
            from_prices=priced,
            both_sides=len(sides) > 1,
            flags_only=model.from_flags,
            thinned=options.horizon > 1 and (priced or options.build_pnl),
        )
        _warn_of_bad_days(intake, model, series)
        yield series
    intake.leave_out(unmargined, NO_MARGIN)


def _name(margins: Margins, model: Model, pairing: Pairing) -> str:
    """A model column names the margin where it varies, or where the header does not."""
    label = margins.split.model
    if not label and not MARGIN.suits(model.name):
        column = margins.intake.column(MODEL, margins.intake.table_of(model.margin))
        label = column.sample[0] if column and len(set(column.sample)) == 1 else None
    return model.name if not label else label if len(pairing.models) == 1 else f"{label} {model.name}"


def _warn_of_bad_days(intake: Intake, model: Model, series: DailySeries) -> None:
    for name, column in model.extras.items():
        bad = np.flatnonzero(~usable_days(name, series.extras[name], series.margin))
        if bad.size and not why_unusable(name, series.extras[name], series.margin):
            rows = [f"row {row}" for row in series.pnl_column.rows[series.at[bad[:5]]]]
            days = rows if series.dates is None else date_labels(series.dates[bad[:5]])
            fault = "blank" if name == "pit" else "blank or below the margin"
            message = (
                f"{quoted(column.name)} is {fault} on {counted(bad.size, 'day')}{', first' * (bad.size > 5)}: "
                f"{listed(days)}. Its tests use the other days."
            )
            matters = series.hits[bad].any() or bad.size > FEW_DAYS * series.pnl.size
            intake.warn("incomplete_column", message, prominent=bool(matters))
