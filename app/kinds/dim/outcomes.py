"""What the portfolio was really worth on the cube's dates, and the margin really called."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.kinds.dim.cubes import WHOLE, Simulation
from app.reading.dates import Times
from app.reading.long_tables import Records
from marginproof.core.arrays import Floats, Ints
from marginproof.core.conventions import SIDES, Side
from marginproof.core.periods import business_days
from marginproof.core.wording import listed


@dataclass(frozen=True)
class Outcomes:
    steps: Ints  # Positions among the cube's dates.
    values: dict[str, Floats]
    regressors: dict[str, Floats] | None
    margins: dict[Side, Floats]  # NaN where none is given.


def horizons_of(dates: Times) -> Ints:
    """Whole business days from the first date."""
    return np.ceil(business_days(dates, dates[0]).round(6)).astype(np.int64)


def usable(rows: pd.DataFrame, simulation: Simulation) -> pd.Series:
    """Today needs no forecast, and the last date has no margin. Nor can a weekend's dates share Monday's horizon."""
    horizons = horizons_of(simulation.dates)
    return rows["date"].isin(simulation.dates[1:-1][horizons[1:-1] < horizons[2:]])


def outcomes_of(records: Records, rows: pd.DataFrame, simulation: Simulation, regressors: list[str]) -> Outcomes:
    if "asset_class" not in rows:
        rows = rows.assign(asset_class=WHOLE if len(simulation.values) > 1 else next(iter(simulation.values)))
    classes, remedy = list(simulation.values), "Give each of the cube's asset classes a value on each date."
    matching = rows["asset_class"].isin(classes)
    complete = rows.groupby("date")["asset_class"].transform("nunique") == len(classes)
    records.refuse(~(matching & complete), "value", f"The asset classes are not the cube's, {listed(classes)}", remedy)

    by_class = {name: rows[rows["asset_class"] == name].groupby("date") for name in classes}
    margins = {}
    for side in SIDES:
        name = next(iter(records.present(f"realised_{side}", "realised")), None)
        # Like the forecast, the margin is the sum over the date's rows. With one of them blank it is unknown.
        amounts = rows[name] if name else pd.Series(np.nan, rows.index)
        if name:
            _refuse_repeated_margin(records, rows, name)
        margins[side] = amounts.groupby(rows["date"]).agg(lambda day: day.sum(skipna=False)).to_numpy()
    outcomes = Outcomes(
        steps=np.searchsorted(simulation.dates, np.unique(rows["date"])),
        values={name: days["value"].sum().to_numpy() for name, days in by_class.items()},
        regressors={n: days[regressors].first().to_numpy().T for n, days in by_class.items()} if regressors else None,
        margins=margins,
    )
    _query_missing_trades(records, rows)
    _query_far_values(records, rows, simulation, outcomes)
    return outcomes


def _refuse_repeated_margin(records: Records, rows: pd.DataFrame, name: str) -> None:
    """The whole portfolio's margin, copied to each of its rows, would be summed to a multiple of itself."""
    days = rows[name].groupby(rows["date"])
    shared = (days.transform("count") > 1) & (days.transform("max") > 0)
    if (days.transform("nunique")[shared] == 1).all():
        cause = "The margin is summed over the rows of a date, and is the same in each"
        records.refuse(shared, name, cause, "Give each row its own part, or the whole in one row and 0 in the others.")


def _query_missing_trades(records: Records, rows: pd.DataFrame) -> None:
    if "trade" in rows:
        short = rows.groupby("date")["trade"].transform("nunique") < rows["trade"].nunique()
        if short.any():
            message = (
                f"Some dates lack a trade that others have, which counts as 0: {records.named(rows.index[short])}. "
                "Add its value, unless it has matured."
            )
            records.intake.warn("missing_trades", message, prominent=True)


def _query_far_values(records: Records, rows: pd.DataFrame, simulation: Simulation, outcomes: Outcomes) -> None:
    far = np.zeros(outcomes.steps.size, dtype=bool)
    for name, values in outcomes.values.items():
        simulated = simulation.values[name][outcomes.steps]
        far |= (values < simulated.min(axis=1)) | (values > simulated.max(axis=1))
    if far.any():
        places = records.named(rows.index[rows["date"].isin(simulation.dates[outcomes.steps[far]])])
        message = (
            f"The realised value lies beyond every path, so a regression's forecast is extrapolated: {places}. "
            "Check that its sign and unit are the cube's."
        )
        records.intake.warn("beyond_the_paths", message, prominent=bool(far.mean() > 0.25))
