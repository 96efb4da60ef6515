"""Signs in the headers, and in the columns that were not used, that the figures mean something else."""

import re
from collections.abc import Collection

import numpy as np

from app.kinds.backtest.columns import HORIZON
from app.kinds.backtest.pairing import Model, Pairing
from app.kinds.backtest.splits import horizon_named
from app.reading.cells import Column
from app.reading.dates import holds_dates
from app.reading.header_figures import horizon_in
from app.reading.intake import Intake
from app.reading.roles import CONTRACT, DATE, PRICE
from app.reading.vocabulary import CURRENCY, CURRENCY_CODES, words_of
from marginproof.core.wording import quoted

SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}


def warn_of_layout(intake: Intake, pairings: list[Pairing]) -> None:
    pairs = [(pairing.value, model) for pairing in pairings for model in pairing.models if not model.from_scenarios]
    free = intake.columns(None)
    found = {
        "currency": (_currencies(intake, value, model, free) for value, model in pairs),
        "second_date": (_second_date(intake, value, model.margin, free) for value, model in pairs[:1]),
        "contracts": (_margins_of_several_contracts(intake, value, model.margin) for value, model in pairs[:1]),
    }
    for code, messages in found.items():
        if message := next(filter(None, messages), None):
            intake.warn(code, message, prominent=True)


def stated_horizon(column: Column) -> int | None:
    """That of a horizon column which holds one throughout."""
    labels = column.text.filter(column.present).unique()
    return horizon_named(column, labels[0].as_py()) if len(labels) == 1 else None


def warn_of_horizon(
    intake: Intake, models: list[Model], horizons: Collection[int], confirmed: Collection[Column] = ()
) -> None:
    """`horizons` are those tested. The file's own flags bear out the timing of the `confirmed` margins."""
    stated = {
        model.margin: horizon_in(model.header_of(model.margin)) for model in models if model.margin not in confirmed
    }
    stated |= {column: stated_horizon(column) for column in intake.columns(HORIZON)}
    for column, days in stated.items():
        if days and days not in horizons:
            remedy = f"Set horizon={days}, and build_pnl=true if the P&L is daily."
            message = f"{quoted(column.name)} gives a horizon of {days}, but horizon is {min(horizons)}. {remedy}"
            fixes = {"horizon": str(days)}, {"horizon": str(days), "build_pnl": "true"}
            intake.warn("horizon_conflict", message, *fixes, prominent=True)
            return


def _currencies(intake: Intake, value: Column, model: Model, free: list[Column]) -> str | None:
    def currency(column: Column) -> str | None:
        signs = re.findall(CURRENCY, " ".join([model.header_of(column), *column.sample[:1]]))
        codes = {SIGNS.get(sign, sign) for sign in signs} & set(CURRENCY_CODES)
        return codes.pop() if len(codes) == 1 else None

    ours, theirs = currency(value), currency(model.margin)
    if ours and theirs and ours != theirs and intake.role_of[value] is not PRICE:
        return f"{quoted(value.name)} is in {ours}, and {quoted(model.margin.name)} in {theirs}. Convert one of them."
    labels = [column for column in free if {"currency", "ccy", "wahrung", "devise"} & set(words_of(column.name))]
    if len({cell for column in labels for cell in column.text.unique().to_pylist()} - {""}) > 1:
        return (
            "The file names several currencies. Each P&L must share its margin's, and amounts are added as they stand."
        )
    return None


def _second_date(intake: Intake, value: Column, margin: Column, free: list[Column]) -> str | None:
    """Two blocks side by side, each under its own dates."""
    date = intake.column(DATE, intake.table_of(value))
    if not date or margin.rows is not value.rows:
        return None
    first, last = sorted((value.position, margin.position))
    for column in free:
        between = column.rows is value.rows and first < column.position < last
        if between and holds_dates(column) and not column.text.equals(date.text):
            return (
                f"{quoted(column.name)} holds other dates than {quoted(date.name)}, yet P&L and margin were paired "
                "row by row. If each has its own dates, send them as two files."
            )
    return None


def _margins_of_several_contracts(intake: Intake, value: Column, margin: Column) -> str | None:
    contract = intake.column(CONTRACT, intake.table_of(margin)) if margin.rows is not value.rows else None
    if contract and np.unique(intake.labels(contract).codes).size > 1:
        return f"{margin.file} lists several contracts, whose margins were taken as one. Keep one with where."
    return None
