"""A margin's confidence level where its header has none, and which of several statements wins."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from app.reading.cells import Column
from app.reading.header_figures import confidence_in, is_quantile
from app.reading.intake import Intake
from marginproof.analyses.backtest import MarginSeries, assumed_level_warning
from marginproof.core.arguments import Default
from marginproof.core.wording import percent, quoted

_WORD = r"var|margin|(?<![a-z])(?:im|q|cl|ci)|quantile|conf[a-z]*|alpha|level"
_LEVEL = r"(?:9\d{1,2}(?:[._]\d{1,2})?|0\.\d+)(?![-_.]?\d)"
# A bare number in a name is as likely to be a date or a version.
_IN_A_NAME = re.compile(rf"(?i)(?:{_WORD})[ _=-]?({_LEVEL})|(?<!\d)({_LEVEL})[ _-]?(?:{_WORD})|([\d.,]+ ?(?:%|pct))")


def confidence_elsewhere(intake: Intake, column: Column) -> float | None:
    """From the name of the column's sheet, or else of its file."""
    names = {"sheet": intake.table_of(column).layout.get("sheet") or "", "file": file_stem(column.file)}
    for place, name in names.items():
        levels = {confidence_in("".join(parts)) for parts in _IN_A_NAME.findall(name)}
        if len(levels) == 1 and (level := levels.pop()):
            intake.warn("assumed", f"The name of the {place}, {quoted(name)}, gives a confidence of {percent(level)}.")
            return level
    return None


def file_stem(file: str) -> str:
    return re.sub(r"(?i)(\.[a-z]\w*)+$", "", PurePath(file).name)


def settled_levels(
    intake: Intake, stated: Mapping[Column, float | None], option: str, chosen: float | None, default: float
) -> dict[Column, float]:
    # The option overrides a header, unless the headers give several levels: one figure cannot be right for them all.
    several = len(set(stated.values()) - {None}) > 1
    levels = {column: (level if several else chosen) or level or chosen or default for column, level in stated.items()}
    for column, level in stated.items():
        if chosen and level and level != chosen:
            message = (
                f"The file puts {quoted(column.name)} at {percent(level)}, but {option} is {percent(chosen)}. "
                f"It was tested at {percent(levels[column])}."
            )
            if several and option == "confidence":
                message += f" To override one column, write confidence={column.name}:{100 * chosen:g}."
            intake.warn("confidence_conflict", message, {option: ""}, prominent=True)
    return levels


def note_assumed_level(
    intake: Intake, series: Mapping[str, MarginSeries], total: int, margins: Sequence[Column]
) -> None:
    """`series` are those of `total` for which nobody stated a level."""
    intake.assumed.append(f"A confidence of {percent(Default.confidence)} is assumed, since none is given.")
    exact = any(is_quantile(column.name) for column in margins)
    if warning := assumed_level_warning(series, total, exact=exact):
        intake.add_warnings([warning])
