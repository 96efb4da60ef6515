"""A column of dates, in the one order of day, month and year that suits the whole column."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.reading.cells import Column, Strings, matching
from app.reading.numbers import evident_mark
from app.reading.vocabulary import DATE_SIGNS, MONTHS, WEEKDAYS, fold
from marginproof.core.arrays import Floats, Ints

Times = NDArray[np.datetime64]

NO_DATE = np.datetime64("NaT", "s")
ORDERS = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}
_CLOCK = (
    r"(?:(?:t|,? +|_)(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,][0-9]+)?)?"
    r" *(?P<half>[ap]m)? *(?:[a-z]{1,4})? *(?:[+-][0-9]{2}:?(?:[0-9]{2})?)?)?"
)
_SHAPE = rf"^(?P<a>[0-9]{{1,4}})(?P<gap>[-/., ]+)(?P<b>[0-9]{{1,2}})[-/., ]+(?P<c>[0-9]{{1,4}})\.?{_CLOCK}$"
_SPARE_WORDS = rf"\b(?:{'|'.join(WEEKDAYS)}|de|of)\b[.,]? *|(?<=\d)(?:st|nd|rd|th|er)\b"
MATLAB_EPOCH = 719_529  # Its number for 1970-01-01.
_EPOCH_UNITS = (1e9, 1e6, 1e3, 1.0)


@dataclass(frozen=True)
class Dates:
    values: Times  # NaT where the cell is blank. The time of day is kept only if days hold several rows.
    convention: str


def parse_dates(column: Column, order: str | None) -> Dates:
    at = np.flatnonzero(column.present)
    if not at.size:
        raise column.problem("The column holds no dates.", "Fill it in, or list it in ignore_columns.")
    text = column.text if at.size == len(column.text) else column.text.take(at)
    try:
        times, convention = text.cast(pa.timestamp("s")).to_numpy(zero_copy_only=False), "ISO dates"
    except pa.ArrowInvalid:
        # Files of many accounts repeat each date, so only the distinct spellings are worked out.
        encoded = text.dictionary_encode()
        codes = encoded.indices.to_numpy()
        first = at[np.unique(codes, return_index=True)[1]]
        times, convention = _distinct_dates(column, encoded.dictionary, first, order)
        times = times[codes]
    if has_times(times):
        days = times.astype("M8[D]")
        times = days if np.unique(days).size > 0.75 * np.unique(times).size else times
    if at.size == len(column.text):
        return Dates(times.astype("M8[s]", copy=False), convention)
    values = np.full(len(column.text), NO_DATE)
    values[at] = times
    return Dates(values, convention)


def has_times(times: Times) -> bool:
    seconds = times.view(np.int64)
    return bool((seconds // 86400 * 86400 != seconds).any())  # NumPy divides far faster than it takes a remainder.


def date_labels(times: Times) -> list[str]:
    days = times.astype("M8[D]")
    return np.datetime_as_string(days if (days == times).all() else times).tolist()


def counts_rows(column: Column) -> bool:
    """Whether a column numbers the days 1, 2, 3 and so on, instead of dating them."""
    return (
        bool(column.sample)
        and all(re.fullmatch(r"[0-9]{1,7}", c) for c in column.sample)
        and (min(map(int, column.sample)) < 10_000)
    )


def _distinct_dates(column: Column, text: Strings, at: Ints, order: str | None) -> tuple[Times, str]:
    text = pc.replace_substring_regex(text, r"^='?\"(.*)\"$|^'(.*)$", r"\1\2")
    text = pc.replace_substring_regex(
        text, "^([0-9]+) ?[{}{}] ?([0-9]+) ?[{}{}] ?([0-9]+) ?[{}{}]".format(*DATE_SIGNS), r"\1-\2-\3"
    )
    if _counts_from_year_zero(text):
        days = pc.cast(text, pa.int64()).to_numpy() - MATLAB_EPOCH
        return days.astype("M8[D]").astype("M8[s]"), "MATLAB serial dates"
    if matching(text, r"^[0-9]{8}(\.0)?$").mean() > 0.5:
        year_first = order == "ymd" or (not order and matching(text, r"^(19|20)..(0[1-9]|1[0-2])").mean() > 0.9)
        pattern = r"^(....)(..)(..)(\.0)?$" if year_first else r"^(..)(..)(....)(\.0)?$"
        text = pc.replace_substring_regex(text, pattern, r"\1-\2-\3")
    elif matching(text, r"^(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{2}){1,3}$").all():
        stamps = pc.utf8_rpad(text, 14, "0")
        text = pc.replace_substring_regex(stamps, r"^(....)(..)(..)(..)(..)(..)$", r"\1-\2-\3 \4:\5:\6")
    elif matching(text, r"^[0-9]{6}$").all():
        text = pc.replace_substring_regex(text, r"^(..)(..)(..)$", r"\1-\2-\3")
    elif (numeric := matching(text, r"^[0-9]+([.,][0-9]+)?(e\+?[0-9]+)?$")).mean() > 0.5:
        _require(column, at, numeric, "is not a date like the others")
        return _counted_dates(column, pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy(), at)
    text = pc.utf8_lower(pc.replace_substring_regex(text, r"^([0-9]{4}-[0-9]{2})$", r"\1-01"))

    orders = list(ORDERS)
    if matching(text, r"^[^:]*\pL{3}").any():
        spelled = [_month_as_number(cell) for cell in text.to_pylist()]
        text = pa.array([cell for cell, _ in spelled])
        orders = ["mdy"] if spelled[0][1] else ["ymd", "dmy"]
        _require(column, at, np.array([first == spelled[0][1] for _, first in spelled]), "is written unlike the others")
    parts = pc.extract_regex(text, _SHAPE)
    _require(column, at, parts.is_valid().to_numpy(zero_copy_only=False), "is not a date")

    year_first = matching(parts.field("a"), "....")
    _require(column, at, year_first == (year_first.mean() > 0.5), "is written unlike the others")
    if year_first.all():
        orders = ["ymd"]
    elif matching(parts.field("c"), "....").any():
        orders = [name for name in orders if name != "ymd"]
    readings = {name: _days(parts, name) for name in ([order] if order in orders else orders)}
    chosen = _choose(column, at, readings, dotted=bool(matching(parts.field("gap"), r"^\.").all()))
    return readings[chosen] + _seconds(parts).astype("m8[s]"), f"dates, {ORDERS[chosen]}"


def _counts_from_year_zero(text: Strings) -> bool:
    """MATLAB's numbers for 1916 to 2108, unless all could be dates of six digits."""
    as_digits = matching(text, r"^..(0[1-9]|1[0-2])[0-3].$")
    return bool(matching(text, r"^7[0-6][0-9]{4}$").all() and not as_digits.all())


def _require(column: Column, at: Ints, good: NDArray[np.bool_], fault: str) -> None:
    if not good.all():
        index = at[good.argmin()]
        remedy = "Write every date one way, such as 2024-01-31, or name another column with date_column."
        raise column.problem(f"{column.cell(index)} {fault}.", remedy, index)


def _counted_dates(column: Column, numbers: Floats, at: Ints) -> tuple[Times, str]:
    middle = np.median(numbers)
    if middle < 1e6:
        _require(column, at, (numbers >= 10_000) & (numbers < 110_000), "is not an Excel date from 1927 to 2200")
        return np.datetime64("1899-12-30", "s") + np.round(numbers * 86400).astype("m8[s]"), "Excel serial dates"
    seconds = numbers / next((unit for unit in _EPOCH_UNITS if middle / unit > 5e7), 1.0)
    _require(column, at, (seconds < 7e9) & (middle > 5e7), "is not a date")
    times = seconds.astype("M8[s]")
    # Midnight east of Greenwich falls on the day before in Unix time, so the week seems to run Sunday to Thursday.
    if np.is_busday(times.astype("M8[D]"), "Sun").any() and not np.is_busday(times.astype("M8[D]"), "Fri Sat").any():
        return times + (-seconds % 86400).astype("m8[s]"), "Unix times of local midnights"
    return times, "Unix times"


def _month_as_number(cell: str) -> tuple[str, bool]:
    """The cell with its month as a number, and whether the month came first."""
    cell = re.sub(_SPARE_WORDS, "", fold(cell[:80]))
    word = re.search(r"[^\W\d]{3,}", cell)
    if not word or word[0] not in MONTHS:
        return cell, False
    return f"{cell[: word.start()]} {MONTHS[word[0]]} {cell[word.end() :]}".strip(), word.start() == 0


def _whole(parts: pa.StructArray, name: str) -> Ints:
    return pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int64()).to_numpy()


def _days(parts: pa.StructArray, order: str) -> Times:
    year, month, day = (_whole(parts, "abc"[order.index(letter)]) for letter in "ymd")
    year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    real = (year >= 1000) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(real, days.astype("M8[s]"), NO_DATE)


def _seconds(parts: pa.StructArray) -> Ints:
    hour = _whole(parts, "hour")
    hour = np.where(matching(parts.field("half"), "m"), hour % 12 + 12 * matching(parts.field("half"), "p"), hour)
    return np.minimum(3600 * hour + 60 * _whole(parts, "minute") + _whole(parts, "second"), 86399)


def _choose(column: Column, at: Ints, readings: dict[str, Times], dotted: bool) -> str:
    valid = [name for name, days in readings.items() if not np.isnat(days).any()]
    if not valid:
        nearest = min(readings, key=lambda name: np.isnat(readings[name]).sum())
        _require(
            column, at, ~np.isnat(readings[nearest]), f"is not a date when read {ORDERS[nearest]}, as the rest are"
        )
    if "ymd" in valid and len(valid) > 1:
        # With two-digit years, reading the day as the year scatters a few months over decades.
        spans = {name: np.ptp(readings[name].astype(np.int64)) for name in valid}
        other = min(span for name, span in spans.items() if name != "ymd")
        steps = {name: np.median(np.abs(np.diff(readings[name].astype(np.int64), append=0))) for name in valid}
        other_step = min(step for name, step in steps.items() if name != "ymd")
        if 5 * spans["ymd"] < other or 5 * steps["ymd"] < other_step:
            valid = ["ymd"]
        elif 5 * other < spans["ymd"] or 5 * other_step < steps["ymd"]:
            valid.remove("ymd")
    if dotted and valid == ["dmy", "mdy"]:  # No country writes the month first with dots.
        return "dmy"
    differing = np.any([readings[name] != readings[valid[0]] for name in valid], axis=0)
    if differing.any():
        index = at[differing.argmax()]
        cause = f"{column.cell(index)} may be {' or '.join(ORDERS[name] for name in valid)}, and no date settles it."
        raise column.problem(cause, f"Set date_order to {' or '.join(valid)}.", index, "date_order", valid)
    return valid[0]


def holds_dates(column: Column) -> bool:
    """For a column whose header does not say so. Bare numbers pass only in the first column."""
    shapes = [r"(?=.*\d)(\w+[-/., ]+){2}\d{2}.*", r"(19|20)\d\d[01]\d[0-3]\d"]
    shapes.append(rf"\d{{4}}[{DATE_SIGNS}].*")
    if column.position == 1 and (column.is_unnamed or column.name.lower() == "index"):
        shapes += [r"[2-5]\d{4}", r"7[23]\d{4}", r"\d{7,8}00000(000){0,2}"]
    if not column.sample or not column.holds_values or evident_mark(column):
        return False
    return any(sum(bool(re.fullmatch(shape, c)) for c in column.sample) > 0.8 * len(column.sample) for shape in shapes)
