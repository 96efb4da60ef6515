"""Price series by name, each with the user's own volatility if there is one."""

import math
from dataclasses import dataclass

import numpy as np

from app.core.problems import ProblemError
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.kinds.worst_loss.options import VOLATILITY, WorstLossOptions
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.prices.columns import note_unread, price_columns
from app.reading.prices.reading import Prices, read_prices
from app.reading.roles import PRICE
from app.reading.vocabulary import words_of
from marginproof.analyses.worst_loss import PLAUSIBLE_FACTOR, garch_warnings
from marginproof.core.arguments import check_draws
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted, quoted

MAX_SERIES = 50
YEAR = math.sqrt(252)
UNITS = {"daily": 1.0, "daily_percent": 100.0, "annual": YEAR, "annual_percent": 100 * YEAR}


@dataclass(frozen=True)
class Instruments:
    prices: dict[str, Prices]
    volatility: dict[str, Floats]


def prepare(intake: Intake, options: WorstLossOptions) -> Prepared:
    _set_aside_volumes(intake)
    columns = price_columns(intake)
    found = read_prices(intake, options, columns)
    if len(found) > MAX_SERIES:
        cause = f"There are {len(found):,} price series, and a run takes {MAX_SERIES} at most."
        raise ProblemError(cause, "Choose some with price_column.", file=columns[0].file, option=PRICE.option)
    own_columns = _own_columns(intake, columns)
    intake.refuse_idle_files([*columns, *own_columns.values()], "price or volatility", PRICE)
    note_unread(intake, "Name further prices in price_column, or your own model in volatility_column.")

    settings = options.settings(bool(own_columns))
    check_draws(options.simulations, options.significance, len(found))
    named, volatility = dict(zip(_names(found), found, strict=True)), {}
    for name, prices in named.items():
        with prices.placing_faults(volatility=own_columns.get(prices.column)):
            if own_columns:
                volatility[name] = _volatility(intake, options, prices, own_columns[prices.column])
            settings.span(prices.history, volatility.get(name))
        if options.garch_parameters and "garch_fixed" in settings.models:
            intake.add_warnings(garch_warnings(name, prices.history.returns, *options.garch_parameters))

    longest = max(found, key=lambda prices: prices.kept.size)
    extent = f"{counted(longest.kept.size, 'price')} {longest.period}"
    subject = extent if len(found) == 1 else f"{len(found)} series, the longest of {extent}"
    models = counted(sum(len(settings.values_of(model)) for model in settings.models), "model")
    tested = " and ".join(["your own volatility"] * bool(own_columns) + [models] * bool(settings.models))
    inferred = {"returns": longest.returns, "models": list(settings.models), "window": settings.days_in_window or None}
    size = Size.of(prices.kept.size for prices in found)
    return Prepared(Instruments(named, volatility), size, f"{subject}, to test {tested}.", inferred)


def _set_aside_volumes(intake: Intake) -> None:
    """Beside a day's high and low, "Vol" means the volume."""
    for table in intake.tables:
        headers = {words_of(column.name) for column in table.columns}
        if not intake.is_chosen(VOLATILITY):
            bare = [column for column in intake.columns(VOLATILITY, table) if words_of(column.name) == ("vol",)]
            intake.release([column for column in bare if ("high",) in headers or column.name.endswith(".")])


def _names(found: list[Prices]) -> list[str]:
    """The least of label, header, file and position that tells the series apart."""
    parts = [(p.column.file, p.column.name, p.label or "") for p in found]
    varies = [len(set(part)) > 1 for part in zip(*parts, strict=True)]
    varies[0] &= len({part[1:] for part in parts}) < len(parts)
    names = [
        " ".join(text for text, shown in zip(p, varies, strict=True) if shown and text) or p[2] or p[1] for p in parts
    ]
    return [f"{name} ({at + 1})" if names.count(name) > 1 else name for at, name in enumerate(names)]


def _own_columns(intake: Intake, columns: list[Column]) -> dict[Column, Column]:
    """The volatility of each price column: the only one, the one in its file, or the one with its name."""
    own = intake.columns(VOLATILITY)
    if not own:
        return {}
    if len(columns) == 1:
        return {columns[0]: intake.required(VOLATILITY)}
    paired = {}
    for column in columns:
        matches = [other for other in own if other.rows is column.rows]
        if len(matches) != 1 or sum(other.rows is column.rows for other in columns) > 1:
            matches = [other for other in own if VOLATILITY.remainder(other.name) == PRICE.remainder(column.name)]
        if len(matches) != 1:
            cause = f"It is unclear which of {names_of(own)} is the volatility of {quoted(column.name)}."
            remedy = "Name each pair alike, as “A price” and “A volatility”, or choose one price_column."
            raise column.problem(cause, remedy, option=VOLATILITY.option)
        paired[column] = matches[0]
    return paired


def _volatility(intake: Intake, options: WorstLossOptions, prices: Prices, column: Column) -> Floats:
    values, _ = prices.at_each_close(intake, column, int(options.volatility_timing == "close"), carry=False)
    history, unit = prices.history, options.volatility_unit or "daily"
    written = history.beside("volatility", values)[history.origins[:-1]]
    if (given := written > 0).sum() >= 20 and history.returns[given].any():
        ratio = written[given].mean() / (math.sqrt(math.pi / 2) * np.abs(history.returns[given]).mean())
        if not 1 / PLAUSIBLE_FACTOR < ratio / UNITS[unit] < PLAUSIBLE_FACTOR:
            likeliest = min(UNITS, key=lambda name: abs(math.log(ratio / UNITS[name])))
            cause = f"Read as {unit}, the volatility is {ratio / UNITS[unit]:,.3g} times that of the returns."
            remedy = f"Set volatility_unit (the nearest is {likeliest}), or ignore_columns if it is no volatility."
            if not history.logs and not 1 / PLAUSIBLE_FACTOR < ratio / UNITS[likeliest] < PLAUSIBLE_FACTOR:
                remedy = "Give it in the unit of the price differences or returns, not as a share of the price."
            if not options.volatility_unit:
                raise column.problem(cause, remedy, option="volatility_unit", values=[likeliest])
            intake.warn("volatility_units", f"{cause} {remedy}", prominent=True)
    return values / UNITS[unit]
