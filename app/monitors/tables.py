"""A monitor's rows as a table."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from app.core.documents import Json
from app.core.problems import ProblemError
from app.storage import monitor_rows
from app.storage.documents import now
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted

OPTIONAL = ("super_margin", "es", "pit")


def schema(priced: bool) -> pa.Schema:
    texts = ("date", "account", "contract")
    return pa.schema([(name, pa.string() if name in texts else pa.float64()) for name in monitor_rows.columns(priced)])


def is_priced(table: pa.Table) -> bool:
    return "price" in table.column_names


def as_table(stream: Any, priced: bool) -> pa.Table:
    """From stored rows."""
    parts = (pa.table(list(zip(*rows, strict=True)), schema=schema(priced)) for rows in stream.partitions())
    return pa.concat_tables([schema(priced).empty_table(), *parts])


def future_dates(table: pa.Table) -> list[DataWarning]:
    """Tomorrow is allowed, since somewhere it has begun. So is a schedule that is announced ahead."""
    dates = table["date"].filter(pc.is_valid(table["price"])) if is_priced(table) else table["date"]
    dates = dates.filter(pc.greater(dates, str(now().date() + timedelta(days=1))))
    if not len(dates):
        return []
    message = (
        f"The dates of {counted(len(dates), 'row')} lie in the future, up to {dates[-1]}, and the latest year ends "
        "there. If that is a slip, withdraw them and send them again."
    )
    return [DataWarning("future_dates", message, prominent=True)]


def check_like(row: Json, stored: Mapping[Any, Any]) -> None:
    if ("price" in row) != ("price" in stored):
        earlier = "prices" if "price" in stored else "P&L"
        raise ProblemError(f"The monitor's earlier rows hold {earlier}.", "Send these the same way.")
    if "price" in row:  # A schedule may be for every account.
        return
    if bool(stored["account"]) != bool(row["account"]):
        earlier = "name an account" if stored["account"] else "name no account"
        raise ProblemError(f"The monitor's earlier rows {earlier}.", "Send these the same way.", column="account")
    # A column that only some rows have cannot be tested, and its finding would vanish from the verdict.
    for name in OPTIONAL:
        if (row[name] is None) != (stored[name] is None):
            cause = f"The monitor's other rows have {'no' if stored[name] is None else 'a'} {name}."
            raise ProblemError(cause, "Send the same columns every time.", column=name)
