"""What the data show of the columns' roles, beyond what their headers say. A column that the user chose is kept."""

import re
from contextlib import suppress

from app.core.problems import ProblemError
from app.kinds.backtest.columns import BREACH, CONFIDENCE, ES, LOSS, MODEL, PNL, POSITION, SCENARIO, SIDE, THEORETICAL
from app.kinds.backtest.sides import side_in
from app.kinds.backtest.value_columns import OUTCOMES, VALUE_ROLES, basis_of, candidates, is_forecast
from app.reading.cells import Column
from app.reading.header_figures import confidence_in
from app.reading.intake import Intake, names_of
from app.reading.prices.derived import set_aside_derived
from app.reading.relations import MAX_COMPARED, is_earlier, size_ratio, two_signed
from app.reading.reshaping import pivoted
from app.reading.roles import DATE, MARGIN, PRICE
from app.reading.table import Table
from app.reading.vocabulary import EARLIER, words_of
from marginproof.core.wording import quoted

LEVEL_WORDS = {"alpha", "level", "quantile", "q", "p", "tau", "cl", "ci", "percentile", "probability"}
# Of numbers that look like a margin, and are none.
OTHER_WORDS = {
    "vol",
    "volatility",
    "sigma",
    "sd",
    "std",
    "stdev",
    "variance",
    "covar",
    "ma",
    "sma",
    "ema",
    "pvalue",
    "z",
}
OTHER_WORDS |= {"count", "number", "num", "id", "year", "volume", "quantity"}
THEORETICAL_WORDS = {"rtpl", "rtpnl", "theoretical", "theo"}
POSITION_WORDS = {"position", "notional", "contracts", "lots", "quantity", "qty"}
MAX_LEVELS = 8


def sift_columns(intake: Intake) -> None:
    for table in list(intake.tables):
        _spread_measures(intake, table)
    for table in intake.tables:
        with suppress(ProblemError):  # Whatever the fault is, it is reported when the column is used.
            _find_flags(intake, table)
            _find_levels(intake, table)
            _find_theoretical(intake, table)
            _find_position(intake, table)
            _find_pnl(intake, table)
            _find_margins(intake, table)
            _set_aside_earlier(intake, table)
        if intake.columns(PRICE, table) and not (intake.columns(PNL) or intake.columns(LOSS)):
            set_aside_derived(intake, table)


def _spread_measures(intake: Intake, table: Table) -> None:
    """A table with a row for each figure: date, measure, value."""
    texts = [column for column in table.columns if column.sample and not column.holds_values]
    for measure in texts if not candidates(intake, table) else ():
        labels = measure.text.unique()[:MAX_COMPARED].to_pylist()
        is_margin = [MARGIN.suits(label) for label in labels]
        has_value = any(role.suits(label) for label in labels for role in VALUE_ROLES if not MARGIN.suits(label))
        amounts = intake.free_numbers(table) if any(is_margin) and has_value else []
        keys = [column for column in table.columns if column not in (measure, *amounts)]
        if len(amounts) == 1 and keys and (wide := pivoted(table, measure, amounts[0], keys)):
            intake.reshape(table, wide)
            message = f"{quoted(measure.name)} says which figure each row of {quoted(amounts[0].name)} holds."
            intake.warn("role_inferred", message)
            return


def _open_to_evidence(intake: Intake, table: Table) -> list[Column]:
    return [c for c in table.columns if intake.role_of.get(c, PNL) not in (None, DATE) and not intake.was_chosen(c)]


def _find_flags(intake: Intake, table: Table) -> None:
    """Yes and no under a header that names a margin or a level."""
    for column in _open_to_evidence(intake, table) if not intake.is_chosen(BREACH) else ():
        about_a_margin = MARGIN.suits(column.name) or confidence_in(column.name)
        # A margin may be 1 on every day.
        if about_a_margin and column.holds_flags and set(column.sample) - {"1", "1.0"}:
            intake.assign([column], BREACH)


def _find_levels(intake: Intake, table: Table) -> None:
    for column in _open_to_evidence(intake, table):
        if intake.role_of.get(column) is MODEL and any("." in cell for cell in column.sample) and column.holds_values:
            intake.release([column])
        words, cells = set(words_of(column.name)), set(column.sample)
        named = words <= LEVEL_WORDS | {"var"} and words & LEVEL_WORDS and not intake.columns(CONFIDENCE, table)
        if named and 0 < len(cells) <= MAX_LEVELS and all(map(confidence_in, cells)):
            intake.assign([column], CONFIDENCE)


def _find_theoretical(intake: Intake, table: Table) -> None:
    if getattr(intake.options, "preset", None) == "frtb" and not intake.is_chosen(THEORETICAL):
        named = [c for c in _open_to_evidence(intake, table) if THEORETICAL_WORDS & set(words_of(c.name))]
        intake.assign([c for c in named if c.holds_values and not MARGIN.suits(c.name)], THEORETICAL)


def _find_position(intake: Intake, table: Table) -> None:
    if getattr(intake.options, "challengers", False) and not intake.is_chosen(POSITION):
        free = [c for c in _open_to_evidence(intake, table) if intake.role_of.get(c) in (None, SIDE) and c.holds_values]
        named = [column for column in free if POSITION_WORDS & set(words_of(column.name))]
        if len(named) == 1:
            intake.assign(named, POSITION)
            intake.warn("role_inferred", f"{names_of(named)} taken as the size of the book before each day.")


def _find_pnl(intake: Intake, table: Table) -> None:
    if any(map(intake.is_chosen, VALUE_ROLES)):
        return
    signed = [
        c for c in intake.free_numbers(table) if two_signed(intake.numbers(c)) and not PNL.is_ruled_out_by(c.name)
    ]
    if not intake.columns(LOSS):
        intake.assign([column for column in signed if basis_of(column)], PNL)
    named = candidates(intake, None)
    if intake.columns(SCENARIO, table) or any(intake.role_of[c] is PRICE or PNL.is_named_by(c.name) for c in named):
        return
    signed = [column for column in signed if column not in named and not is_forecast(column)]
    found = [column for column in signed if OUTCOMES & set(words_of(column.name))]
    if not found and not named and len(signed) == len(intake.tables) == 1:
        found = signed
    if found:
        intake.assign(found, PNL)
        intake.warn("role_inferred", f"{names_of(found)} taken as P&L, by its signs.")


def _find_margins(intake: Intake, table: Table) -> None:
    if intake.is_chosen(MARGIN):
        return
    named = intake.columns(MARGIN, table)
    posted = any(side_in(column.name) == "long" for column in named) and getattr(intake.options, "side", None) in (
        None,
        "both",
    )
    headless = all(column.is_unnamed for column in table.columns) and bool(intake.columns(PNL, table))
    found = []
    for column in intake.free_numbers(table):
        words = words_of(column.name)
        called = posted and MARGIN.suits(re.sub("(?i)call", "", column.name))
        compound = any(re.search(".var$|^var.", word) and not word.startswith("vari") for word in words)
        levelled = (confidence_in(column.name) or 0) >= (0.8 if LEVEL_WORDS & set(words) else 0.95)
        other = MARGIN.is_ruled_out_by(column.name) or ES.suits(column.name) or OTHER_WORDS & set(words)
        if (called or ((compound or levelled or headless) and not other)) and _fits_a_margin(intake, column):
            found.append(column)
    if found:
        intake.assign(found, MARGIN)
        intake.warn("role_inferred", f"{names_of(found)} taken as margin.")


def _fits_a_margin(intake: Intake, column: Column) -> bool:
    values, pnl = intake.numbers(column), intake.columns(PNL) + intake.columns(LOSS)
    if two_signed(values) or column.holds_flags:
        return False
    return not pnl or any(0.5 < size_ratio(values, intake.numbers(one)) < 60 for one in pnl[:MAX_COMPARED])


def _set_aside_earlier(intake: Intake, table: Table) -> None:
    margins = intake.columns(MARGIN, table)
    earlier = [column for column in margins if EARLIER & set(words_of(column.name))]
    current = [column for column in margins if column not in earlier]
    for column in earlier if not intake.is_chosen(MARGIN) else ():
        stem = [word for word in words_of(column.name) if word not in EARLIER]
        for other in current[:MAX_COMPARED]:
            if stem == list(words_of(other.name)) or is_earlier(intake.numbers(column), intake.numbers(other)):
                intake.set_aside([column], f"the value of {quoted(other.name)} a row earlier", MARGIN)
                break
