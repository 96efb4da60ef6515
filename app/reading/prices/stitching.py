"""One row a day from the quotes of several futures contracts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from app.reading.intake import Intake
from app.reading.ordering import Rows, ordered_rows
from app.reading.roles import CONTRACT, PRICE, Role
from app.reading.table import Table
from marginproof.core.arrays import Flags, Ints


def instrument_rows(
    intake: Intake, table: Table, group: Role, price: Role = PRICE, only: Ints | None = None
) -> dict[str | None, Rows]:
    """The rows under each label of `group`. One instrument's futures contracts are joined into one series."""
    prices, labels = intake.columns(price, table), intake.column(group, table)
    if not (prices and (column := intake.column(CONTRACT, table))) or (labels and intake.labels(labels).codes.max()):
        return ordered_rows(intake, table, group, only)
    contracts = list(ordered_rows(intake, table, CONTRACT, only).values())
    front = _front_contract(contracts, ~np.isnan(intake.numbers(prices[0])))
    intake.leave_out(sum(rows.at.size for rows in contracts) - front.at.size, "not the front contract")
    if len(contracts) > 1 and np.ptp(intake.labels(column).codes[front.at]) == 0:
        message = f"Only one of {len(contracts):,} contracts is read. If they are products, set {group.option}."
        intake.warn("contracts", message, {group.option: intake.reference(column)}, prominent=True)
    return {intake.labels(labels)[front.at[0]] if labels else None: front}


def _front_contract(contracts: Sequence[Rows], priced: Flags) -> Rows:
    """Each day's row for the contract that expires first, left on the first day of its delivery month.

    A contract's delivery month is taken to be that of its last quote, unless it is still quoted when the file ends.
    """
    at = np.concatenate([rows.at for rows in contracts])
    if contracts[0].dates is None:
        return Rows(np.sort(at), None)
    dated = [rows.dates for rows in contracts if rows.dates is not None]
    sizes = [dates.size for dates in dated]
    dates, expiry = np.concatenate(dated), np.repeat([dates[-1] for dates in dated], sizes)
    quotes = pd.DataFrame(
        {
            "date": dates,
            "blank": ~priced[at],
            "delivering": (dates.astype("M8[M]") == expiry.astype("M8[M]")) & (expiry < dates.max()),
            "expiry": expiry,
            "listed": np.repeat([dates[0] for dates in dated], sizes),
            "contract": np.repeat(np.arange(len(sizes)), sizes),
        }
    )
    kept = quotes.sort_values(list(quotes.columns)).drop_duplicates("date").index.to_numpy()
    return Rows(at[kept], dates[kept])
