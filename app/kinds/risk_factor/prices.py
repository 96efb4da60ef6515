"""Price series from columns, rows or files of their own, side by side on one index."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from app.core.problems import ProblemError
from app.kinds.risk_factor.options import ASSET_CLASS, FACTOR, RiskFactorOptions
from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.forecasts.columns import FORECAST_ROLES
from app.reading.intake import Intake, names_of
from app.reading.ordering import Rows, require_dates
from app.reading.prices.columns import is_detail, prefer_settlement
from app.reading.prices.derived import set_aside_derived
from app.reading.prices.series import read_history
from app.reading.prices.stitching import instrument_rows
from app.reading.roles import DATE, PRICE
from app.reading.table import Table
from marginproof.core.wording import quoted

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
        for label, rows in instrument_rows(intake, table, FACTOR).items():
            for column in columns:
                name = _name(table, column, label, columns)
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
    set_aside_derived(intake, table)
    prefer_settlement(intake, table)
    named = intake.columns(PRICE, table)
    if not named and not intake.is_chosen(PRICE):
        intake.assign([column for column in intake.free_numbers(table) if not is_detail(column)], PRICE)
    if not (columns := intake.columns(PRICE, table)):
        raise intake.missing(PRICE, table)
    if not intake.is_chosen(PRICE) and (unused := intake.free_numbers(table)):
        message = f"Not taken as prices in {table.file}: {names_of(unused)}. To test them, name them in price_column."
        intake.warn("unused_numbers", message)
    return columns


def _name(table: Table, column: Column, label: str | None, columns: list[Column]) -> str:
    alone = len(columns) == 1
    if label:
        return label if alone else f"{label} {column.name}"
    if column.group and sum(other.group == column.group for other in columns) == 1:
        return column.group
    plain = PRICE.is_named_by(column.name) or column.name.lower() in PLAIN_HEADERS
    return PurePath(table.file).stem or column.name if alone and plain else column.name


def _series(
    intake: Intake, options: RiskFactorOptions, table: Table, column: Column, rows: Rows, name: str
) -> pd.Series:
    if len(intake.tables) > 1 or options.start or options.end or intake.columns(FACTOR, table):
        require_dates(table, rows, "to align the series, and for start and end")
    series = read_history(intake, column, Source(table, rows), (options.start, options.end), name)
    remedy = (
        "Geometric Brownian motion needs positive prices, not returns. Leave that period out with start and end, "
        "or upload your own forecasts of this factor."
    )
    column.refuse(rows.at[series.kept[series.values <= 0]], "The price is zero or negative", remedy)
    index = pd.Index(series.kept) if series.dates is None else pd.DatetimeIndex(series.dates.astype("M8[D]"))
    if not index.is_unique:
        raise column.problem(f"{quoted(name)} has several prices a day.", "Give one price for each trading day.")
    # Later prices are rescaled to carry on from the one before each break, so that its move is left out.
    jumps = np.where(series.broken, series.values / np.roll(series.values, 1), 1.0)
    return pd.Series(series.values / np.cumprod(jumps), index)[~series.broken]
