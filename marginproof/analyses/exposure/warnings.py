"""Signs that a collateralised counterparty's scenarios are values, and not changes in value."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import listed, quoted

# A change over a few days is centred near zero, and its spread does not grow as the root of the horizon.
OFF_CENTRE, WIDENING = 1.0, 2.5


def collateral_warnings(
    rows: pd.DataFrame, scenarios: Floats | None, collateralised: list[str]
) -> Iterator[DataWarning]:
    """Values overlap for the whole horizon, so tested as changes they would fail a correct model."""
    if not collateralised or scenarios is None:
        return
    spread = np.nanstd(scenarios, axis=1)
    off_centre = np.abs(np.nanmean(scenarios, axis=1)) > OFF_CENTRE * spread
    rows = rows.assign(spread=spread, off_centre=off_centre)[spread > 0]
    suspects = []
    for name, own in rows[rows["series"].isin(collateralised)].groupby("series", sort=False):
        spreads = own.groupby("horizon")["spread"].median()
        if own["off_centre"].mean() > 0.5 or spreads.iloc[-1] > WIDENING * spreads.iloc[0]:
            suspects.append(quoted(str(name)))
    if suspects:
        message = (
            f"The scenarios of {listed(suspects)} look like values, but with a margin period of risk they are read as "
            "changes over that period. If they are values, leave out mpor, or a correct model may fail."
        )
        yield DataWarning("values_as_changes", message, prominent=True)
