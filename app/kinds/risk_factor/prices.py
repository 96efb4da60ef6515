"""Price series from columns, rows or files of their own, side by side on one index."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from app.core.problems import ProblemError, quoted
from app.kinds.risk_factor.columns import ASSET_CLASS, FACTOR
from app.kinds.risk_factor.options import RiskFactorOptions
from app.reading.cells import Column
from app.reading.forecasts.columns import FORECAST_ROLES
from app.reading.forecasts.keys import refuse_rows
from app.reading.intake import Intake, names_of
from app.reading.ordering import Rows, ordered_rows, require_dates
from app.reading.prices.quotes import is_detail, prefer_settlement
from app.reading.prices.warnings import doubt_values
from app.reading.roles import CONTRACT, DATE, PRICE
from app.reading.table import Table
from marginproof.core.wording import counted, listed

LONGEST_CLOSURE = 12  # Calendar days.
PLAIN_HEADERS = ("value", "level", "rate", "index", "adj close")


@dataclass(frozen=True)
class PriceHistory:
    prices: pd.DataFrame  # NaN where a market was closed.
    classes: dict[str, str]
    files: str


def read_prices(intake: Intake, options: RiskFactorOptions) -> PriceHistory:
    for role in FORECAST_ROLES:
        if role is not DATE:
            intake.release(intake.columns(role))
    found: list[tuple[str, Table, pd.Series, str | None]] = []
    for table in intake.tables:
        columns = _price_columns(intake, table)
        class_column = intake.column(ASSET_CLASS, table)
        classes = intake.labels(class_column) if class_column else None
        for label, rows in ordered_rows(intake, table, FACTOR).items():
            for column in columns:
                name = _name(table, column, label, alone=len(columns) == 1)
                asset_class = None if classes is None or pd.isna(classes[rows.at[0]]) else classes[rows.at[0]]
                found.append((name, table, _series(intake, options, table, column, rows, name), asset_class))
    repeats = Counter(name for name, *_ in found)
    names = [name if repeats[name] == 1 else f"{name} ({intake.tables.index(table) + 1})" for name, table, *_ in found]
    files = ", ".join(table.file for table in intake.tables)
    if len(set(names)) < len(names):
        raise ProblemError("Two price columns have the same header.", "Give each its own name.", file=files)
    intake.limits.check_unpacked(8 * len(found) * len(np.unique(np.concatenate([one[2].index for one in found]))))
    prices = pd.concat({name: one[2] for name, one in zip(names, found, strict=True)}, axis=1, sort=True)
    return PriceHistory(prices, {name: one[3] for name, one in zip(names, found, strict=True) if one[3]}, files)


def _price_columns(intake: Intake, table: Table) -> list[Column]:
    prefer_settlement(intake, table)
    named = intake.columns(PRICE, table)
    if not named and not intake.is_chosen(PRICE):
        intake.assign([column for column in intake.free_numbers(table) if not is_detail(column)], PRICE)
    elif not intake.is_chosen(PRICE) and any(column.name.lower().startswith("adj") for column in named):
        intake.column(PRICE, table)  # A close and its adjusted twin are one factor.
    if not (columns := intake.columns(PRICE, table)):
        raise intake.missing(PRICE, table)
    if not intake.is_chosen(PRICE) and (unused := intake.free_numbers(table)):
        message = f"Not taken as prices in {table.file}: {names_of(unused)}. To test them, name them in price_column."
        intake.caution("unused_numbers", message)
    for column in intake.columns(None, table):
        if CONTRACT.suits(column.name) and len(set(column.sample)) > 1:
            message = f"{quoted(column.name)} is not read: unless the prices are adjusted, each roll counts as a move."
            intake.caution("rolls", message)
    return columns


def _name(table: Table, column: Column, label: str | None, *, alone: bool) -> str:
    if label:
        return label if alone else f"{label} {column.name}"
    plain = PRICE.is_named_by(column.name) or column.name.lower() in PLAIN_HEADERS
    return PurePath(table.file).stem or column.name if alone and plain else column.name


def _series(
    intake: Intake, options: RiskFactorOptions, table: Table, column: Column, rows: Rows, name: str
) -> pd.Series:
    if len(intake.tables) > 1 or options.start or options.end or intake.columns(FACTOR, table):
        require_dates(table, rows, "to align the series, and for start and end")
    values = intake.numbers(column)[rows.at]
    dates = None if rows.dates is None else rows.dates.astype("M8[D]")
    wanted = np.ones(values.size, dtype=bool)
    if dates is not None:
        wanted = (dates >= np.datetime64(options.start or "0001")) & (dates <= np.datetime64(options.end or "9999"))
    if column is intake.columns(PRICE, table)[0]:
        intake.leave_out(np.count_nonzero(~wanted), "a date outside start and end")
    if blanks := int(np.sum(wanted & np.isnan(values))):
        message = f"{quoted(name)} has no price on {counted(blanks, 'day')}, taken as days when its market was closed."
        intake.caution("blank_prices", message)
    kept = wanted & ~np.isnan(values)
    if not kept.any():
        remedy = "Check start and end, or set the column aside with ignore_columns."
        raise column.problem(f"{quoted(name)} has no price in the period.", remedy)
    remedy = (
        "Geometric Brownian motion needs positive prices, not returns. Leave that period out with start and end, "
        "or upload your own forecasts of this factor."
    )
    refuse_rows(column, rows.at[kept & (values <= 0)], "The price is zero or negative", remedy)
    places = [f"row {row}" for row in table.rows[rows.at[kept]]] if dates is None else dates[kept].astype(str).tolist()
    doubt_values(intake, name, values[kept][:-1], values[kept][1:], places[1:])
    if dates is None:
        return pd.Series(values[kept], np.flatnonzero(kept))
    _check_daily(intake, column, name, dates[kept])
    return pd.Series(values[kept], pd.DatetimeIndex(dates[kept]))


def _check_daily(intake: Intake, column: Column, name: str, dates: np.ndarray) -> None:
    gaps = np.diff(dates).astype(np.int64)
    if gaps.size and (gaps.min() == 0 or np.median(gaps) > 4):
        pace = "several prices a day" if gaps.min() == 0 else f"a price every {np.median(gaps):.0f} days or so"
        raise column.problem(f"{quoted(name)} has {pace}.", "Give one price for each trading day.")
    if (long := np.flatnonzero(gaps > LONGEST_CLOSURE)).size:
        periods = listed([f"{dates[gap]} to {dates[gap + 1]}" for gap in long], 4)
        message = f"{quoted(name)} has no price from {periods}. Each such gap counts as one day's move."
        intake.caution("price_gaps", message, prominent=bool(gaps.max() > 31))
