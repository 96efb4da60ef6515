"""One row a day from the quotes of several futures contracts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from app.reading.ordering import Rows
from marginproof.core.arrays import Flags


def front_contract(contracts: Sequence[Rows], priced: Flags) -> Rows:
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
