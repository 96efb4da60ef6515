"""Signs that forecasts would fail through a misreading, and not on their merits."""

import numpy as np
import pandas as pd

from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted, quoted
from marginproof.stats.horizons.forecasts import trading_days

MIN_TO_JUDGE = 20


def forecast_warnings(rows: pd.DataFrame, scenarios: Floats | None, mpor: int | None) -> list[DataWarning]:
    """`rows` has `series`, `origin`, `horizon` and `outcome`, which is the PIT if there are no `scenarios`."""
    rows = rows.assign(pit=rows["outcome"])
    if scenarios is not None:
        outcomes = rows["outcome"].to_numpy()
        rows["pit"] = (scenarios < outcomes[:, None]).sum(axis=1) / (~np.isnan(scenarios)).sum(axis=1)
        rows["error"] = np.abs(outcomes - np.nanmean(scenarios, axis=1))
        rows["spread"] = np.nanstd(scenarios, axis=1)
    rows = rows.dropna(subset="outcome").sort_values("origin")
    found = (_hidden_overlap(rows, mpor), None if scenarios is None else _other_units(rows))
    return [warning for warning in found if warning]


def _other_units(rows: pd.DataFrame) -> DataWarning | None:
    for name, part in rows.groupby("series", sort=False):
        error, spread = part["error"].mean(), part["spread"].mean()
        if len(part) >= MIN_TO_JUDGE and spread > 0 and not 0.05 < error / spread < 20:
            message = (
                f"The outcomes of {quoted(str(name))} lie {error / spread:,.3g} standard deviations from the mean of "
                "their scenarios, where about 0.8 is usual. Check that both are levels, or both changes, in one unit."
            )
            return DataWarning("scenario_units", message, prominent=True)
    return None


def _hidden_overlap(rows: pd.DataFrame, mpor: int | None) -> DataWarning | None:
    for (name, _), part in rows.groupby(["series", "horizon"], sort=False):
        origins, pits, horizon = part["origin"].to_numpy(), part["pit"].to_numpy(), int(part["horizon"].iloc[0])
        days = trading_days(origins.astype("M8[D]")) if origins.dtype.kind == "M" else origins
        apart = np.diff(days) >= (mpor or horizon)
        earlier, later = pits[:-1][apart], pits[1:][apart]
        if not (mpor or horizon) or earlier.size < MIN_TO_JUDGE or not (np.ptp(earlier) and np.ptp(later)):
            continue
        if (correlation := np.corrcoef(earlier, later)[0, 1]) > max(0.3, 4 / np.sqrt(earlier.size)):
            message = (
                f"Successive forecasts of {quoted(str(name))} at {counted(horizon, 'day')} should be independent, yet "
                f"their PITs have a correlation of {correlation:.2f}, which makes the p-values too small. "
                "If the horizons are months or years, write them as 3m or 1y."
            )
            return DataWarning("hidden_overlap", message, prominent=True)
    return None
