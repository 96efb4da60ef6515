"""Files that give exposure, the positive part of value, for only one of the scenarios and the outcomes."""

import numpy as np
import pandas as pd

from app.reading.forecasts.reading import OwnForecasts
from app.reading.intake import Intake
from marginproof.core.wording import listed, quoted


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
            at = faulty.to_numpy()
            scenarios[at] = np.maximum(scenarios[at], 0)
            outcomes = outcomes.mask(faulty, 0.0)
    return OwnForecasts(rows.assign(outcome=outcomes), scenarios)
