"""From columns to a book of forecasts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.core.problems import quoted
from app.kinds.exposure.floors import floored_alike
from app.kinds.exposure.options import COUNTERPARTY, MPOR, ExposureOptions
from app.kinds.kind import Prepared
from app.reading.forecasts.keys import day_counts, refuse_rows
from app.reading.forecasts.reading import OwnForecasts, read_forecasts
from app.reading.intake import Intake
from marginproof.core.wording import listed
from marginproof.stats.horizons.checks import LONGEST_MPOR

# A change over a few days is centred near zero, and its spread does not grow as the root of the horizon.
OFF_CENTRE, WIDENING = 1.0, 2.5


@dataclass(frozen=True)
class Book:
    forecasts: OwnForecasts
    mpor: dict[str, int | None]


def prepare(intake: Intake, options: ExposureOptions) -> Prepared:
    forecasts = floored_alike(intake, read_forecasts(intake, COUNTERPARTY, options))
    stated = _stated_periods(intake)
    periods = {name: stated.get(name, options.mpor) or None for name in forecasts.rows["series"].unique()}
    if options.mpor and any(days != options.mpor for days in stated.values()):
        intake.caution("mpor_column", "Where the file states a margin period of risk, it overrides the option mpor.")
    _query_levels(intake, forecasts, [name for name, days in periods.items() if days])
    return Prepared(Book(forecasts, periods), len(forecasts.rows), forecasts.describe("counterparty", "counterparties"))


def _query_levels(intake: Intake, forecasts: OwnForecasts, collateralised: list[str]) -> None:
    """Values overlap for the whole horizon, so tested as changes they would fail a correct model."""
    if not collateralised or forecasts.scenarios is None:
        return
    spread = np.nanstd(forecasts.scenarios, axis=1)
    off_centre = np.abs(np.nanmean(forecasts.scenarios, axis=1)) > OFF_CENTRE * spread
    rows = forecasts.rows.assign(spread=spread, off_centre=off_centre)[spread > 0]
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
        intake.caution("values_as_changes", message, prominent=True)


def _stated_periods(intake: Intake) -> dict[str, int]:
    periods: dict[str, int] = {}
    for table in intake.tables:
        if not (column := intake.column(MPOR, table)):
            continue
        days, names = day_counts(intake, column, blank=0), intake.column(COUNTERPARTY, table)
        refuse_rows(column, days > LONGEST_MPOR, f"It is over {LONGEST_MPOR} days", "Give it in trading days.")
        rows = pd.DataFrame({"name": np.asarray(intake.labels(names)) if names else COUNTERPARTY.label, "days": days})
        for at, name, period in rows.drop_duplicates().itertuples():
            if periods.setdefault(name, int(period)) != period:
                remedy = (
                    "Give each counterparty one, in every row. If its agreement changed, use a name for each period."
                )
                raise column.problem(f"{quoted(name)} has both {periods[name]} and {period:.0f} days.", remedy, at)
    return periods
