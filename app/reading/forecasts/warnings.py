"""Signs that a user's forecasts would fail through a misreading, and not on their merits."""

import numpy as np
import pandas as pd

from app.core.problems import quoted
from app.reading.forecasts.reading import OwnForecasts
from app.reading.intake import Intake
from marginproof.core.wording import counted
from marginproof.stats.horizons.forecasts import trading_days

FEWEST_TO_JUDGE = 20


def doubt_forecasts(intake: Intake, forecasts: OwnForecasts, mpor: int | None) -> None:
    rows = forecasts.rows.assign(pit=forecasts.rows["outcome"])
    if (scenarios := forecasts.scenarios) is not None:
        outcomes = rows["outcome"].to_numpy()
        rows["pit"] = (scenarios < outcomes[:, None]).sum(axis=1) / (~np.isnan(scenarios)).sum(axis=1)
        rows["error"] = np.abs(outcomes - np.nanmean(scenarios, axis=1))
        rows["spread"] = np.nanstd(scenarios, axis=1)
    rows = rows.dropna(subset="outcome").sort_values("origin")
    for doubt in (_hidden_overlap(rows, mpor), _other_units(rows) if scenarios is not None else None):
        if doubt:
            intake.caution(*doubt, prominent=True)
    for column in intake.columns(None) if not mpor else []:
        if "mpor" in column.name.lower() and set(column.sample) - {"0"}:
            message = f"{quoted(column.name)} is not read. If the forecasts are collateralised, set the option mpor."
            intake.caution("mpor_column", message, prominent=True)


def _other_units(rows: pd.DataFrame) -> tuple[str, str] | None:
    for name, part in rows.groupby("series", sort=False):
        error, spread = part["error"].mean(), part["spread"].mean()
        if len(part) >= FEWEST_TO_JUDGE and spread > 0 and not 0.05 < error / spread < 20:
            return "scenario_units", (
                f"The outcomes of {quoted(str(name))} lie {error / spread:,.3g} standard deviations from the mean of "
                "their scenarios, where about 0.8 is usual. Check that both are levels, or both changes, in one unit."
            )
    return None


def _hidden_overlap(rows: pd.DataFrame, mpor: int | None) -> tuple[str, str] | None:
    for (name, _), part in rows.groupby(["series", "horizon"], sort=False):
        origins, pits, horizon = part["origin"].to_numpy(), part["pit"].to_numpy(), int(part["horizon"].iloc[0])
        days = trading_days(origins.astype("M8[D]")) if origins.dtype.kind == "M" else origins
        apart = np.diff(days) >= (mpor or horizon)
        earlier, later = pits[:-1][apart], pits[1:][apart]
        if not (mpor or horizon) or earlier.size < FEWEST_TO_JUDGE or not (np.ptp(earlier) and np.ptp(later)):
            continue
        if (correlation := np.corrcoef(earlier, later)[0, 1]) > max(0.3, 4 / np.sqrt(earlier.size)):
            return "hidden_overlap", (
                f"Successive forecasts of {quoted(str(name))} at {counted(horizon, 'day')} should be independent, yet "
                f"their PITs have a correlation of {correlation:.2f}, which makes the p-values too small. "
                "If the horizons are months or years, write them as 3m or 1y."
            )
    return None
