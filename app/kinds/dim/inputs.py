"""From the files to each portfolio's cube. A file without paths holds the realised values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from app.core.problems import ProblemError, each_of
from app.kinds.dim.cubes import Simulation, simulation_of
from app.kinds.dim.options import (
    ASSET_CLASS,
    CASH_FLOW,
    DEPTH,
    MARGINS,
    REGRESSOR,
    SCALING_HISTORY,
    TRADE,
    VALUE,
    DimOptions,
)
from app.kinds.dim.outcomes import Outcomes, outcomes_of, usable
from app.kinds.dim.wide import lengthen
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.initial_margin.columns import PATH, PORTFOLIO
from app.reading.intake import Intake
from app.reading.long_tables import Records
from app.reading.roles import DATE
from app.reading.table import Table
from marginproof import InputError, MarginScaling
from marginproof.core.conventions import SIDES, Side
from marginproof.core.periods import business_days
from marginproof.core.wording import counted, listed, quoted

LABELS = (PORTFOLIO, TRADE, ASSET_CLASS)


@dataclass(frozen=True)
class Book:
    portfolio: str | None
    simulation: Simulation
    scalings: dict[Side, MarginScaling]
    outcomes: Outcomes | None = None


def prepare(intake: Intake, options: DimOptions) -> Prepared:
    _query_haircuts(intake, options)
    for table in list(intake.tables):
        lengthen(intake, table)
    cubes = [table for table in intake.tables if intake.columns(PATH, table)]
    if not cubes:
        raise intake.missing(PATH)
    headers = [column.name for column in intake.columns(REGRESSOR, cubes[0])]
    records = Records(intake, (DATE, PATH, VALUE), (*LABELS, DEPTH, CASH_FLOW), cubes)
    if "depth" in records:
        records.leave_out(records.frame["depth"] > 0, "depth", "a depth other than 0")
    regressors = _read(records, headers, options)
    if options.portfolio and "portfolio" not in records:
        raise intake.missing(PORTFOLIO, cubes[0])
    keys = records.present("portfolio", "asset_class", "trade", "date", "path")
    records.refuse_repeats(
        keys, "Keep one, or tell them apart with portfolio_column, asset_class_column or trade_column."
    )
    records.refuse_blanks("path", "value", *regressors)
    scalings = {side: options.scaling(side) for side in SIDES}
    books = [
        Book(labels["portfolio"], simulation_of(records, rows, regressors), scalings)
        for labels, rows in records.groups("portfolio")
    ]
    if len(books) > 1 and (options.initial_margin or options.posted_margin or options.received_margin):
        raise _choose_portfolio(records, f"Today's margin is one portfolio's, and the cube has {len(books):,}.")
    histories = [t for t in intake.tables if intake.columns(SCALING_HISTORY, t) and not intake.columns(VALUE, t)]
    if histories:
        books = _calibrated(intake, histories, books)
    intake.release([c for t in intake.tables if t not in histories for c in intake.columns(SCALING_HISTORY, t)])
    if others := [table for table in intake.tables if table not in cubes + histories]:
        books = _with_outcomes(intake, others, books, headers, options)

    first = books[0].simulation
    size = f"{counted(len(first.paths), 'path')} and {counted(first.dates.size, 'date')}"
    description = (
        f"A cube of {size}, for {counted(len(books), 'portfolio')}{', with realised values' if others else ''}."
    )
    return Prepared(books, Size.of(len(rows) for _, rows in records.groups("portfolio")), description)


def _read(records: Records, headers: Sequence[str], options: DimOptions) -> list[str]:
    """Settle the labels, keep the chosen portfolio, and add the regressors, whose names in `records` are returned."""
    # The engine's netcube names the netting set under Id, and leaves NettingSet empty.
    by_id = "trade" in records and records.columns["trade"][0].name.lower() == "id"
    if by_id and "portfolio" not in records and not records.intake.is_chosen(TRADE):
        records.frame = records.frame.rename(columns={"trade": "portfolio"})
        if records.frame["portfolio"].nunique() > 1 and not _has_netting_sets(records.tables[0]):
            message = "Each Id is read as a portfolio. If they are trades, which net, set trade_column to it."
            records.intake.warn(
                "id_as_portfolio", message, *records.intake.fixes(TRADE, records.columns["trade"][:1]), prominent=True
            )
        records.intake.release(records.columns.get("portfolio", []))
        records.columns["portfolio"] = records.columns["trade"]
        records.intake.assign(records.columns["portfolio"], PORTFOLIO)
    records.refuse_blanks(*(role.name for role in LABELS))
    records.refuse_summaries("asset_class", "trade")
    if options.portfolio and "portfolio" in records:
        if not (chosen := records.frame["portfolio"] == options.portfolio).any():
            cause = f"There is no portfolio {quoted(options.portfolio)}."
            raise _choose_portfolio(records, cause)
        records.leave_out(~chosen, "portfolio", "another portfolio")

    for header in headers:
        columns = [next((c for c in table.columns if c.name == header), None) for table in records.tables]
        if None in columns:
            file = records.tables[columns.index(None)].file
            raise ProblemError(f"The regressor {quoted(header)} is missing.", "Give it in every file.", file=file)
        found = [column for column in columns if column]
        records.intake.assign(found, REGRESSOR)
        records.add(f"regressor {header}", found)
    return [f"regressor {header}" for header in headers]


def _calibrated(intake: Intake, tables: list[Table], books: list[Book]) -> list[Book]:
    """Each side that was given no long-run scaling takes it, and the speed, from the portfolio's history."""
    intake.release([column for table in tables for role in MARGINS for column in intake.columns(role, table)])
    records = Records(intake, (DATE, SCALING_HISTORY), (PORTFOLIO,), tables)
    records.leave_out(records.frame["scaling"].isna(), "scaling", "a blank scaling")
    records.leave_out_unless_positive("scaling", "scaling")
    records.refuse_repeats(records.present("portfolio", "date"), "Keep one scaling for each date.")
    histories = {labels["portfolio"]: rows.sort_values("date") for labels, rows in records.groups("portfolio")}
    calibrated = []
    for book in books:
        rows = next(iter(histories.values())) if len(histories) == len(books) == 1 else histories.get(book.portfolio)
        if rows is None:
            cause = "The history has no rows for one of the cube's portfolios"
            raise records.problem(records.frame.index, "scaling", cause, "Give each its own, under the same name.")
        dates = rows["date"].to_numpy()
        try:
            fitted = MarginScaling().calibrated(rows["scaling"].to_numpy(), business_days(dates, dates[0]))
        except InputError as error:
            raise records.problem(rows.index, "scaling", error.cause.rstrip("."), error.remedy) from error
        scalings = {
            side: one if one.long_run else replace(one, long_run=fitted.long_run, speed=fitted.speed)
            for side, one in book.scalings.items()
        }
        calibrated.append(replace(book, scalings=scalings))
    return calibrated


def _with_outcomes(
    intake: Intake, tables: list[Table], books: list[Book], headers: list[str], options: DimOptions
) -> list[Book]:
    intake.release([column for table in tables for column in intake.columns(CASH_FLOW, table)])
    records = Records(intake, (DATE, VALUE), (*LABELS, *MARGINS), tables)
    regressors = _read(records, headers, options)
    if "portfolio" not in records and len(books) > 1:
        raise intake.missing(PORTFOLIO, tables[0])
    keys = records.present("portfolio", "asset_class", "trade", "date")
    records.refuse_repeats(keys, "Keep one realised value for each date. If the file is a cube, name its path_column.")

    def rows_of(book: Book) -> pd.DataFrame:
        named = "portfolio" in records and book.portfolio is not None
        return records.frame[records.frame["portfolio"] == book.portfolio] if named else records.frame

    if books[0].portfolio is None:
        records.refuse_repeats([key for key in keys if key != "portfolio"], "Keep the rows of the cube's portfolio.")
    wanted = pd.concat([usable(rows_of(book), book.simulation) for book in books])
    reason = "a date or portfolio on which the cube has no forecast"
    records.leave_out(~wanted.reindex(records.frame.index, fill_value=False), "date", reason)
    blank = records.frame[["value", *regressors]].isna().any(axis=1)
    day = [records.frame[key] for key in records.present("portfolio", "date")]
    records.leave_out(blank.groupby(day, observed=True).transform("any"), "value", "a horizon with no outcome yet")
    return [
        replace(book, outcomes=outcomes_of(records, rows, book.simulation, regressors)) if len(rows) else book
        for book, rows in zip(books, map(rows_of, books), strict=True)
    ]


def _has_netting_sets(table: Table) -> bool:
    return any(column.name.lower() == "nettingset" for column in table.columns)


def _query_haircuts(intake: Intake, options: DimOptions) -> None:
    for side, prudent in (("posted", -1), ("received", 1)):
        given = getattr(options, f"{side}_haircut")
        cuts = list(given.values()) if isinstance(given, dict) else [given]
        haircut = max(cuts) if max(cuts) * prudent < 0 else min(cuts)
        effect = f"{side}_haircut multiplies the {side} margin by {1 - haircut:g}."
        if haircut * prudent < 0:
            message = f"{effect} That is not prudent: a prudent one has the other sign."
            intake.warn("imprudent_haircut", message, prominent=True)
        elif haircut <= -1:
            intake.warn("large_haircut", f"{effect} For per cent, write {haircut:g}%.", prominent=True)


def _choose_portfolio(records: Records, cause: str) -> ProblemError:
    names = list(records.frame["portfolio"].unique())
    remedy = f"Set portfolio to one of {listed(list(map(quoted, names)))}."
    return ProblemError(
        cause, remedy, file=records.tables[0].file, option="portfolio", fixes=each_of("portfolio", names)
    )
