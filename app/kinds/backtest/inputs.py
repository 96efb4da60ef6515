"""From columns to daily series: one for each account, model, side and basis."""

from collections.abc import Callable
from functools import partial

from app.core.documents import Json
from app.core.problems import ProblemError
from app.kinds.backtest.assembly import every_series
from app.kinds.backtest.columns import HORIZON
from app.kinds.backtest.flags import flags_alone, margins_behind_flags, timing_from_flags, with_levels_of_flags
from app.kinds.backtest.layout_warnings import stated_horizon, warn_of_horizon, warn_of_layout
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import pair_columns
from app.kinds.backtest.scenarios import find_scenarios
from app.kinds.backtest.series import DailySeries
from app.kinds.backtest.sifting import sift_columns
from app.kinds.backtest.splits import Splits
from app.kinds.backtest.totals import with_totals_marked
from app.kinds.backtest.unused import warn_of_unused
from app.kinds.backtest.value_columns import infer_from_content
from app.kinds.backtest.warnings import warn_of_series
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.roles import MARGIN
from marginproof.core.arguments import Default
from marginproof.core.wording import counted, listed, quoted


def prepare(intake: Intake, given: BacktestOptions) -> Prepared:
    sift_columns(intake)
    scenarios = find_scenarios(intake)
    if len(intake.tables) == 2 and not scenarios:
        infer_from_content(intake)
    splits = Splits(intake, [table for table in intake.tables if not scenarios or table is not scenarios.table])
    if not scenarios:
        margins_behind_flags(intake)
    pairings = (not scenarios and flags_alone(intake)) or pair_columns(intake, scenarios)
    read: Callable[[BacktestOptions], list[DailySeries]] = partial(every_series, intake, pairings, scenarios, splits)
    options = given
    if given.infer_horizon and (days := next(filter(None, map(stated_horizon, intake.columns(HORIZON))), None)):
        options = given.model_copy(update={"horizon": days})
    options, confirmed = timing_from_flags(intake, options, read)
    series = with_levels_of_flags(intake, read(options))
    _check_something_is_left(intake, series)
    _check_names(options, series)
    warn_of_layout(intake, pairings)
    models = [model for pairing in pairings for model in pairing.models]
    warn_of_horizon(intake, models, {one.horizon for one in series}, confirmed)
    series = warn_of_series(intake, with_totals_marked(intake, series))
    warn_of_unused(intake, options, series)
    inferred = {name: value for name, value in options if value != getattr(given, name)} | _levels(options, series)
    return Prepared(series, Size.of(one.pnl.size for one in series), _describe(series), inferred)


def _check_something_is_left(intake: Intake, series: list[DailySeries]) -> None:
    if not series and getattr(intake.options, "challengers", False) and not intake.columns(MARGIN):
        cause = "There are too few days to build a margin: the standard models need 250 to start."
        raise ProblemError(cause, "Send three years or more, or add your own margin.", file=intake.tables[0].file)
    if not series:
        reasons = listed([f"{counted(count, 'row')} with {reason}" for reason, count in intake.left_out.items()])
        raise ProblemError(
            f"No day has both a P&L and a margin. Left out: {reasons}.",
            "Check that the columns hold values, that the files' dates overlap, and that start and end include them.",
            file=", ".join(table.file for table in intake.tables),
        )


def _check_names(options: BacktestOptions, series: list[DailySeries]) -> None:
    models = list(dict.fromkeys(one.model for one in series))
    if options.benchmark and options.benchmark not in models:
        raise ProblemError("It names none of the margins.", f"Choose among {listed(models, 20)}.", option="benchmark")
    names = {name.casefold() for one in series for name in (one.model, one.margin_column.name)}
    for name in options.confidence if isinstance(options.confidence, dict) else ():
        if name.casefold() not in names:
            remedy = f"Choose among {listed(models, 20)}."
            raise ProblemError(f"No margin is called {quoted(name)}.", remedy, option="confidence")


def _levels(options: BacktestOptions, series: list[DailySeries]) -> Json:
    levels = {one.confidence for one in series}
    super_levels = {one.super_confidence for one in series if one.super_confidence} or {Default.super_confidence}
    inferred = {"confidence": min(levels)} if len(levels) == 1 else {}
    if len(super_levels) == 1 and not options.super_confidence and max(levels) < Default.super_confidence:
        inferred["super_confidence"] = super_levels.pop()
    return inferred


def _describe(series: list[DailySeries]) -> str:
    longest = max(series, key=lambda one: one.pnl.size)
    period = "" if longest.dates is None else ", from {} to {}".format(*date_labels(longest.dates[[0, -1]]))
    if len(series) > 1:
        return f"{len(series):,} series, the longest of {counted(longest.pnl.size, 'day')}{period}."
    return f"{counted(longest.pnl.size, 'day')} with {counted(int(longest.hits.sum()), 'exceedance')}{period}."
