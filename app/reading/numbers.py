"""A column of numbers, in whichever convention the column as a whole follows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.reading.cells import Column, Strings, flags, matching
from app.reading.vocabulary import CURRENCY
from marginproof.core.arrays import Flags, Floats, Ints

Mark = Literal["point", "comma"]

LARGEST = 1e100
_SPACES = "\u00a0\u202f\u2009"
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _grammar(decimal: str, group: str) -> str:
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{2,3}})*{mark}[0-9]{{3}}" for mark in (group, " ", "'"))
    return rf"^[+-]?(?:(?:[0-9]+|{grouped})(?:{decimal}[0-9]*)?|{decimal}[0-9]+){_EXPONENT}$"


GRAMMARS: dict[Mark, str] = {"point": _grammar(r"\.", ","), "comma": _grammar(",", r"\.")}
_THOUSANDS_OR_DECIMALS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where the cell is blank.
    convention: str


def parse_numbers(column: Column, chosen: Mark | None, neighbours: Callable[[], Mark | None], csv: bool) -> Numbers:
    """`neighbours` gives the mark that the file's other columns show; `csv` says that commas separate the cells."""
    as_written = column.typed is None and chosen != "comma" and column.present.all()
    if as_written and (plain := _plain(column.text)) is not None and np.abs(plain).max() < LARGEST:
        return Numbers(plain, "numbers")
    values = np.full(len(column.text), np.nan)
    typed = column.present & column.typed if column.typed is not None else np.zeros(values.size, dtype=bool)
    values[typed] = _cast(column.text.filter(typed))
    written = np.flatnonzero(column.present & ~typed)
    convention = "numbers"
    if written.size:
        text = column.text if written.size == values.size else column.text.take(written)
        plain = _plain(text) if chosen != "comma" else None
        if plain is None:
            plain, convention = _spelled_out(column, text, written, chosen, neighbours, csv)
        values[written] = plain
    if (huge := np.flatnonzero(column.present & ~(np.abs(values) < LARGEST))).size:
        raise column.problem(f"{column.cell(huge[0])} is not a finite amount.", "Correct or blank the cell.", huge[0])
    return Numbers(values, convention)


def evident_mark(column: Column) -> Mark | None:
    """The decimal mark that a sample of the column proves, if it does."""
    if not column.sample or (column.typed is not None and column.typed.any()):
        return None
    fits = {mark: matching(_bare(pa.array(column.sample)), grammar).all() for mark, grammar in GRAMMARS.items()}
    return None if fits["point"] == fits["comma"] else "point" if fits["point"] else "comma"


def _cast(text: Strings) -> Floats:
    return text.cast(pa.float64()).to_numpy()


def _plain(text: Strings) -> Floats | None:
    """The quick way, for a column as a program writes it, with no doubt about a point."""
    try:
        values = _cast(text)
    except pa.ArrowInvalid:
        return None
    pointed = text.take(np.flatnonzero(values != np.round(values))[:1000])
    doubtful = matching(pointed, _THOUSANDS_OR_DECIMALS).all() and flags(pc.match_substring(text, ".")).any()
    return None if doubtful else values


def _bare(text: Strings) -> Strings:
    """Without currency and percent signs, and with any minus sign in front."""
    if not matching(text, r"[^0-9.,+-]|.-$").any():
        return text
    for pattern, replacement in (
        (f"[{_SPACES}]", " "),
        ("[−–—‐‑]", "-"),
        ("’", "'"),
        (r"^='?\"(.*)\"$|^'(.*)$", r"\1\2"),
        (rf"^(?:{CURRENCY} *-+|-+ *{CURRENCY})$", "0"),  # The accounting format's zero.
        (rf" *{CURRENCY} *| *%", ""),
        (r"^\( *([^+-]*?) *\)$|^([^+-]+?) *-$", r"-\1\2"),
        (r"^([+-]) +", r"\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _spelled_out(
    column: Column, text: Strings, at: Ints, chosen: Mark | None, neighbours: Callable[[], Mark | None], csv: bool
) -> tuple[Floats, str]:
    bare = _bare(text)
    fits = {mark: matching(bare, grammar) for mark, grammar in GRAMMARS.items()}
    _check_readable(column, at, fits, chosen)
    marks = [mark for mark, fit in fits.items() if fit.all()]
    mark = chosen if chosen in marks else marks[0]
    if len(marks) == 2 and not chosen and (doubtful := matching(bare, "[.,]")).any():
        settled = neighbours() or _likely_mark(bare, doubtful, csv)
        if not settled:
            index = at[doubtful.argmax()]
            cause = f"{column.cell(index)} may hold a decimal mark or a thousands separator, and no cell settles it."
            raise column.problem(cause, "Set decimal to point or comma.", index, "decimal", GRAMMARS)
        mark = settled

    digits = bare
    for sign in (" ", "'", "+", "," if mark == "point" else "."):
        digits = pc.replace_substring(digits, sign, "")
    digits = pc.replace_substring(digits, ",", ".")
    values, convention = _cast(digits), f"numbers, decimal {mark}"
    if bare is text:
        return values, convention
    _check_one_currency(column, text, at)
    percent = flags(pc.match_substring(text, "%"))
    if not percent.any():
        return values, convention
    if (odd := np.flatnonzero(~percent & (values != 0))).size:
        cause = f"{column.cell(at[odd[0]])} has no percent sign, while {column.cell(at[percent.argmax()])} has one."
        raise column.problem(cause, "Write the whole column in one unit.", at[odd[0]])
    # Shifting the exponent gives the very number that the fraction would have been, where dividing may not.
    shifted = _cast(pc.replace_substring_regex(digits, r"^([^eE]*)$", r"\1e-2"))
    return np.where(matching(digits, "[eE]"), values / 100, shifted), f"percentages, decimal {mark}"


def _check_readable(column: Column, at: Ints, fits: dict[Mark, Flags], chosen: Mark | None) -> None:
    neither = ~(fits["point"] | fits["comma"])
    if neither.any():
        index = at[neither.argmax()]
        others = f", nor are {neither.sum() - 1:,} more cells" if neither.sum() > 2 else ""
        raise column.problem(f"{column.cell(index)} is not a number{others}.", "Correct or blank the cell.", index)
    if chosen and not fits[chosen].all():
        index = at[fits[chosen].argmin()]
        cause = f"{column.cell(index)} is not a number with a decimal {chosen}."
        raise column.problem(cause, "Correct the cell, or change decimal.", index, "decimal")
    if not (fits["point"].all() or fits["comma"].all()):
        common, rare = sorted(fits, key=lambda mark: -fits[mark].sum())
        index, other = at[fits[common].argmin()], at[fits[rare].argmin()]
        cause = f"{column.cell(index)} has a decimal {rare}, while {column.cell(other)} has a decimal {common}."
        raise column.problem(cause, "Write the whole column one way.", index)


def _likely_mark(bare: Strings, doubtful: Flags, csv: bool) -> Mark | None:
    """For a column in which every mark has exactly three digits after it."""
    pointed = "." in bare[int(doubtful.argmax())].as_py()
    whole = np.count_nonzero(~doubtful & matching(bare, "[1-9]"))
    # Amounts below 1,000 carry no mark; a program that drops the decimals of 12.000 would shorten 12.340 too.
    if whole >= 5 and doubtful.sum() >= 50:
        return "comma" if pointed else "point"
    return "point" if csv and pointed and not whole else None


def _check_one_currency(column: Column, text: Strings, at: Ints) -> None:
    signs = pc.struct_field(pc.extract_regex(text, f"(?P<sign>{CURRENCY})"), "sign")
    distinct = pc.unique(signs.drop_null()).to_pylist()
    if len(distinct) > 1:
        index = at[matching(text, re.escape(distinct[1])).argmax()]
        raise column.problem(f"Amounts are in {distinct[0]} and in {distinct[1]}.", "Convert them to one.", index)
