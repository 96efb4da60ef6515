"""From the files to each portfolio's and side's forecasts."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.core.problems import each_of
from app.kinds.im_forecast.options import ForecastOptions
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.dates import Times
from app.reading.initial_margin.columns import FORECAST, HORIZON, PATH, PORTFOLIO, REALISED, SCALING, SIDE
from app.reading.initial_margin.paths import common_paths, spread_over_paths
from app.reading.initial_margin.sides import read_sides
from app.reading.initial_margin.timing import check_origins, read_horizons
from app.reading.intake import Intake
from app.reading.long_tables import Records
from app.reading.roles import DATE
from marginproof.analyses.im_forecast import WHOLE_SAMPLE_PARTS, paths_needed
from marginproof.core.arguments import Default
from marginproof.core.arrays import Floats
from marginproof.core.conventions import SIDES, Side
from marginproof.core.wording import counted

MAX_AUTOMATIC_DRAWS = 199_999


@dataclass(frozen=True)
class Forecasts:
    """One portfolio and side, by horizon and then by date."""

    portfolio: str | None
    side: Side | None
    dates: Times
    horizons: Floats
    forecast: Floats
    realised: Floats
    scaling: Floats | None


def prepare(intake: Intake, options: ForecastOptions) -> Prepared:
    records = Records(intake, (DATE, HORIZON, FORECAST, REALISED), (PORTFOLIO, SIDE, PATH, SCALING))
    records.refuse_blanks("portfolio", "side", "path")
    records.refuse_summaries("path")
    check_origins(records)
    read_horizons(records, options.horizon_unit)
    side = _read_sides(records, options)
    keys = records.present("portfolio", "side", "horizon", "date")
    remedy = "Keep one, or tell them apart with portfolio_column, side_column or path_column."
    records.refuse_repeats([*keys, *records.present("path")], remedy)
    if "path" in records:
        spread_over_paths(records, keys, "realised")
    records.leave_out(records.frame["realised"].isna(), "realised", "a horizon with no outcome yet")
    records.leave_out_unless_positive("realised", "realised margin")
    if "path" in records:
        records.refuse_blanks("forecast")
    records.leave_out(records.frame["forecast"].isna(), "forecast", "a blank forecast", prominent=True)
    remedy = "Give posted and received margin alike as positive amounts."
    records.refuse(records.frame["forecast"] < 0, "forecast", "The forecast is negative", remedy)

    if "scaling" in records and not (records.frame["scaling"] > 0).all():
        intake.warn("incomplete_column", "The scaling is blank, zero or negative in some rows, and went unused.")
        del records.frame["scaling"]
    records.frame = records.frame.sort_values(["horizon", "date"], kind="stable")
    every = [
        _forecasts(records, rows, labels["portfolio"], labels["side"] or side, options)
        for labels, rows in records.groups("portfolio", "side")
    ]
    count = sum(one.realised.size for one in every)
    simulations = _simulations(intake, every, options)
    noun = "forecast" if "path" in records else "point forecast"
    description = f"{counted(count, noun)}{' by path' if 'path' in records else ''}, in {len(every):,} series."
    return Prepared(every, Size.of(one.realised.size for one in every), description, {"simulations": simulations})


def _read_sides(records: Records, options: ForecastOptions) -> Side | None:
    """The side of rows that name none."""
    side = read_sides(records, options.side)
    if options.confidence and not side and not records.present("side", "path"):
        message = "No side is given, so the margin is taken as posted. For received margin, set side=received."
        records.intake.warn("side_assumed", message, *each_of("side", SIDES), prominent=True)
        return "posted"
    return side


def _forecasts(
    records: Records, rows: pd.DataFrame, portfolio: str | None, side: Side | None, options: ForecastOptions
) -> Forecasts:
    forecast = rows["forecast"].to_numpy()
    if "path" in records:
        paths = common_paths(records, rows, ("horizon", "date"), paths_needed(options.confidence))
        forecast, rows = forecast.reshape(-1, paths), rows[::paths]
    dates, horizons, realised = (rows[name].to_numpy() for name in ("date", "horizon", "realised"))
    scaling = rows["scaling"].to_numpy() if "scaling" in rows else None
    return Forecasts(portfolio, side, dates, horizons, forecast, realised, scaling)


def _simulations(intake: Intake, every: list[Forecasts], options: ForecastOptions) -> int:
    """Enough that the least p-value can still fail one horizon of one series, once the budget is shared out."""
    horizons = max(np.unique(one.horizons).size if np.ptp(one.dates) else 1 for one in every)
    needed = math.ceil(
        WHOLE_SAMPLE_PARTS * len(every) * (1 if options.pool_horizons else horizons) / options.significance
    )
    draws = options.simulations or min(max(Default.simulations, 2 * needed - 1), MAX_AUTOMATIC_DRAWS)
    if draws + 1 < needed:
        message = (
            f"Among so many series and horizons, {draws:,} simulations may be too few for any to fail the whole. "
            f"It takes {needed:,}: raise simulations, or test fewer at once."
        )
        intake.warn("few_simulations", message, {"simulations": str(needed)}, prominent=True)
    return draws
