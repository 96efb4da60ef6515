"""From columns to daily series: one for each account, model and side."""

from collections.abc import Iterator

import numpy as np

from app.core.problems import ProblemError
from app.kinds.backtest.layout_warnings import warn_of_layout
from app.kinds.backtest.margins import Margins
from app.kinds.backtest.moves import pnl_by_side
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Pairing, pair_columns
from app.kinds.backtest.scenarios import find_scenarios
from app.kinds.backtest.series import DailySeries
from app.kinds.backtest.warnings import warn_of_series
from app.kinds.kind import Prepared
from app.reading.alignment import Source
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.roles import PRICE
from marginproof.core.arguments import Default
from marginproof.core.wording import counted, listed, quoted

NO_MARGIN = "no margin for that day"


def prepare(intake: Intake, options: BacktestOptions) -> Prepared:
    scenarios = find_scenarios(intake)
    pairings = pair_columns(intake, scenarios)
    series = list(_every_series(Margins(intake, options, pairings, scenarios)))
    if not series:
        reasons = listed([f"{counted(count, 'row')} with {reason}" for reason, count in intake.left_out.items()])
        raise ProblemError(
            f"No day has both a P&L and a margin. Left out: {reasons}.",
            "Check that the columns hold values, that the files' dates overlap, and that start and end include them.",
            file=", ".join(table.file for table in intake.tables),
        )
    models = list(dict.fromkeys(one.model for one in series))
    if options.benchmark and options.benchmark not in models:
        raise ProblemError("It names none of the margins.", f"Choose among {listed(models, 20)}.", option="benchmark")
    warn_of_layout(intake, options, pairings)
    series = warn_of_series(intake, series)
    levels = {one.confidence for one in series}
    super_levels = {one.super_confidence for one in series if one.super_confidence} or {Default.super_confidence}
    inferred = {"confidence": min(levels)} if len(levels) == 1 else {}
    if len(super_levels) == 1 and not options.super_confidence and max(levels) < Default.super_confidence:
        inferred["super_confidence"] = super_levels.pop()
    return Prepared(series, sum(one.pnl.size for one in series), _describe(series), inferred)


def _describe(series: list[DailySeries]) -> str:
    longest = max(series, key=lambda one: one.pnl.size)
    period = "" if longest.dates is None else ", from {} to {}".format(*date_labels(longest.dates[[0, -1]]))
    if len(series) > 1:
        return f"{len(series):,} series, the longest of {counted(longest.pnl.size, 'day')}{period}."
    return f"{counted(longest.pnl.size, 'day')} with {counted(int(longest.hits.sum()), 'exceedance')}{period}."


def _every_series(margins: Margins) -> Iterator[DailySeries]:
    untested = []
    for pairing in margins.pairings:
        table = margins.intake.table_of(pairing.value)
        for label, rows in pairing.groups_in(margins.rows(table)).items():
            account = pairing.name_for(label)
            found = list(_of_account(margins, pairing, Source(table, rows), label, account))
            tested = {one.model for one in found}
            wanted = [
                m.name for m in pairing.models if margins.options.side in (None, "both", m.side or margins.options.side)
            ]
            untested += [
                f"{account or ''} {name}".strip() for name in (wanted if pairing.models else [""]) if name not in tested
            ]
            yield from found
    if untested:
        message = f"Not tested, since no day has both a P&L and a margin: {listed(list(map(quoted, untested)))}."
        margins.intake.warn("untested", message, prominent=True)


def _of_account(
    margins: Margins, pairing: Pairing, days: Source, label: str | None, account: str | None
) -> Iterator[DailySeries]:
    priced = margins.intake.role_of[pairing.value] is PRICE
    sides = pnl_by_side(margins.intake, margins.options, pairing.value, days, label or pairing.value.name)
    usable, unmargined = ~np.isnan(next(iter(sides.values()))), 0
    for model in pairing.models:
        for side, pnl in sides.items():
            if model.side not in (None, side):
                continue
            if model.from_scenarios:
                margin, extras = margins.from_scenarios(model, days, label, priced, pnl, side)
            else:
                margin, extras = margins.from_columns(model, days, label, priced, usable)
            keep = usable & ~np.isnan(margin)
            unmargined = max(unmargined, int(usable.sum() - keep.sum()))
            if not keep.any():
                continue
            extras = margins.complete(model, side, {name: values[keep] for name, values in extras.items()})
            yield DailySeries(
                account=account,
                model=model.name,
                side=side,
                confidence=margins.levels[model.margin],
                super_confidence=margins.super_level(model) if "super_margin" in extras else None,
                dates=None if days.rows.dates is None else days.rows.dates[keep],
                pnl=pnl[keep],
                margin=margin[keep],
                extras=extras,
                table=days.table,
                at=days.rows.at[keep],
                place=np.flatnonzero(keep),
                span=margins.options.span,
                from_prices=priced,
                thinned=margins.options.horizon > 1 and (priced or margins.options.build_pnl),
            )
    margins.intake.leave_out(unmargined, NO_MARGIN)
