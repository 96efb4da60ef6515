"""Whether a margin is posted or received, as a column or the headers say."""

from app.reading.long_tables import Records
from app.reading.vocabulary import words_of
from marginproof.core.conventions import SIDES, Side

SIDE_WORDS = {
    **dict.fromkeys(("posted", "post", "p", "paid", "pay", "pledgor"), "posted"),
    **dict.fromkeys(("received", "receive", "r", "collected", "collect", "call", "secured"), "received"),
}


def read_sides(records: Records, chosen: Side | None) -> Side | None:
    """Settle the side column and keep the chosen side. Without a column, the side of every row, if it is known."""
    if "side" not in records:
        return chosen or _side_in_headers(records)
    sides = records.frame["side"].astype(object).str.lower().map(SIDE_WORDS)
    remedy = "Write posted or received, or set the column aside with ignore_columns."
    records.refuse(sides.isna(), "side", "The side cannot be read", remedy)
    records.frame = records.frame.assign(side=sides)
    if chosen:
        records.leave_out(sides != chosen, "side", f"a side other than {chosen}")
    return chosen


def _side_in_headers(records: Records) -> Side | None:
    columns = [column for name in records.present("forecast", "realised") for column in records.columns[name]]
    named = {side: column for column in columns for side in SIDES if side in words_of(column.name)}
    if len(named) > 1:
        remedy = "Give both sides the same headers, and tell them apart in a column called side."
        raise named["received"].problem("One header says posted, and another received.", remedy)
    return next(iter(named), None)
