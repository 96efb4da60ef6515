"""Which side of the P&L a margin covers, where its header says so."""

import numpy as np

from app.kinds.backtest.series import Side
from app.reading.cells import Column
from app.reading.header_figures import is_lower_tail
from app.reading.intake import Intake
from app.reading.roles import PRICE
from app.reading.vocabulary import words_of
from marginproof.core.wording import quoted

# Posted margin covers one's own losses, and called margin one's gains, which the other party owes.
WORDS: dict[Side, set[str]] = {
    "long": {"long", "lower", "left", "down", "downside", "post", "posted", "buy", "comprado"},
    "short": {"short", "upper", "right", "up", "upside", "call", "called", "received", "collected", "sell", "vendido"},
}
_OF_A_WINDOW = {"term", "window", "run", "lookback", "memory", "history"}


def side_in(header: str) -> Side | None:
    words = set(words_of(header))
    found = [side for side, own in WORDS.items() if words & own]
    return found[0] if len(found) == 1 and not words & _OF_A_WINDOW else None


def sides_of(intake: Intake, value: Column, margins: list[Column]) -> dict[Column, Side | None]:
    """Beside a negative lower quantile, a positive one is the upper tail."""
    sides = {margin: side_in(margin.name) for margin in margins}
    if len(margins) > 1:
        negative = {margin for margin in margins if np.nansum(np.sign(intake.numbers(margin))) < 0}
        lower = [margin for margin in negative if is_lower_tail(margin.name)]
        upper = [m for m in margins if m not in negative and _but_for_figures(m) in map(_but_for_figures, lower)]
        for margin in lower + upper if upper else ():
            sides[margin] = "short" if margin in upper else "long"
    priced = intake.role_of[value] is PRICE
    # Alone, most such words mean something else; and a P&L that names a side is already that position's.
    if not set(sides.values()) >= {"long", "short"}:
        sides = {margin: side if side in words_of(margin.name) else None for margin, side in sides.items()}
    if not priced and side_in(value.name):
        return {margin: None if side == side_in(value.name) else side and "short" for margin, side in sides.items()}
    for margin in (margin for margin, side in sides.items() if side == "short" and not priced):
        if getattr(intake.options, "side", None) in (None, "both"):
            message = (
                f"{quoted(margin.name)} is tested against gains. To test every margin against losses, set side=long."
            )
            intake.warn("side_inferred", message, {"side": "long"})
    return sides


def _but_for_figures(column: Column) -> list[str]:
    return [word for word in words_of(column.name) if not word.isdigit()]
