"""From columns to a book of forecasts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.kinds.exposure.options import COUNTERPARTY, MPOR, ExposureOptions
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.forecasts.keys import day_counts
from app.reading.forecasts.reading import OwnForecasts, read_forecasts
from app.reading.intake import Intake
from marginproof.analyses.exposure import collateral_warnings
from marginproof.core.arguments import MARGIN_PERIOD
from marginproof.core.wording import listed, quoted


@dataclass(frozen=True)
class Book:
    forecasts: OwnForecasts
    mpor: dict[str, int | None]


def prepare(intake: Intake, options: ExposureOptions) -> Prepared:
    forecasts = floored_alike(intake, read_forecasts(intake, COUNTERPARTY, options))
    stated = _stated_periods(intake)
    periods = {name: stated.get(name, options.mpor) or None for name in forecasts.rows["series"].unique()}
    if options.mpor and any(days != options.mpor for days in stated.values()):
        intake.warn("mpor_column", "Where the file states a margin period of risk, it overrides the option mpor.")
    collateralised = [name for name, days in periods.items() if days]
    intake.add_warnings(collateral_warnings(forecasts.rows, forecasts.scenarios, collateralised))
    size = Size.of(forecasts.lengths)
    return Prepared(Book(forecasts, periods), size, forecasts.describe("counterparty", "counterparties"))


def _stated_periods(intake: Intake) -> dict[str, int]:
    periods: dict[str, int] = {}
    for table in intake.tables:
        if not (column := intake.column(MPOR, table)):
            continue
        days, names = day_counts(intake, column, blank=0), intake.column(COUNTERPARTY, table)
        column.refuse(days > MARGIN_PERIOD.high, f"It is over {MARGIN_PERIOD.high} days", "Give it in trading days.")
        rows = pd.DataFrame({"name": np.asarray(intake.labels(names)) if names else COUNTERPARTY.label, "days": days})
        for at, name, period in rows.drop_duplicates().itertuples():
            if periods.setdefault(name, int(period)) != period:
                remedy = (
                    "Give each counterparty one, in every row. If its agreement changed, use a name for each period."
                )
                raise column.problem(f"{quoted(name)} has both {periods[name]} and {period:.0f} days.", remedy, at)
    return periods


def floored_alike(intake: Intake, forecasts: OwnForecasts) -> OwnForecasts:
    """Floor the other too. An exposure of 0 among negative values would look like an outcome above the forecast."""
    rows, scenarios = forecasts.rows, forecasts.scenarios
    if scenarios is None:
        return forecasts
    outcomes, lowest = rows["outcome"], pd.Series(np.nanmin(scenarios, axis=1), rows.index)
    least_outcome, least_scenario = (one.groupby(rows["series"]).transform("min") for one in (outcomes, lowest))
    unlike = {
        ("outcomes", "scenarios"): (least_outcome == 0) & (outcomes == 0) & (lowest < 0),
        ("scenarios", "outcomes"): (least_scenario == 0) & (lowest == 0) & (outcomes < 0),
    }
    for (floored, other), faulty in unlike.items():
        if faulty.any():
            names = listed([quoted(name) for name in rows.loc[faulty, "series"].unique()])
            message = (
                f"The {floored} of {names} stop at zero, so they are read as exposures, "
                f"and the {other} are floored at zero to match."
            )
            intake.warn("floored_values", message, prominent=True)
            at = faulty.groupby(rows["series"]).transform("any").to_numpy()
            scenarios[at] = np.maximum(scenarios[at], 0)
            outcomes = outcomes.mask(at & (outcomes < 0), 0.0)
    return OwnForecasts(rows.assign(outcome=outcomes), scenarios)
