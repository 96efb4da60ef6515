"""One portfolio's long rows, as arrays by asset class."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.reading.dates import Times
from app.reading.initial_margin.paths import numbered_paths
from app.reading.long_tables import Records
from marginproof.analyses.dim import paths_needed
from marginproof.core.arrays import Floats

WHOLE = "All"


@dataclass(frozen=True)
class Simulation:
    dates: Times
    paths: list[str]
    values: dict[str, Floats]  # Dates × paths.
    regressors: dict[str, Floats] | None  # Regressors × dates × paths.
    cash_flows: dict[str, Floats] | None


def simulation_of(records: Records, rows: pd.DataFrame, regressors: list[str]) -> Simulation:
    parts = records.present("asset_class", "trade")
    date, dates = pd.factorize(rows["date"], sort=True)
    if len(dates) < 2:
        raise records.problem(rows.index, "date", "The cube has only one date", "Give today and later dates.")
    part = rows.groupby(parts, observed=True).ngroup().to_numpy() if parts else np.zeros(len(rows), dtype=np.int64)
    # Today's value is the same on every path, so it may stand once.
    once = (date == 0) & (np.count_nonzero(date == 0) == np.unique(part[date == 0]).size)
    by_path = rows[~once] if once.any() else rows
    path = np.zeros(len(rows), dtype=np.int64)
    path[~once], paths = numbered_paths(records, by_path, [*parts, "date"], paths_needed(len(regressors)))
    _check_dates(records, rows, part, date, dates)

    asset, classes = pd.factorize(rows["asset_class"]) if "asset_class" in rows else (np.zeros_like(part), [WHOLE])
    shape = (len(classes), len(dates), len(paths))
    cell = np.ravel_multi_index((asset, date, path), shape)
    values = np.bincount(cell, rows["value"].to_numpy(), np.prod(shape)).reshape(shape)
    extras = np.zeros((len(regressors), *shape))
    for extra, name in zip(extras, regressors, strict=True):
        extra.flat[cell] = rows[name]
        differs = pd.Series(extra.flat[cell] != rows[name].to_numpy(), rows.index)
        records.refuse(differs, name, "The regressor differs between trades", "Give it one value a date and path.")
    if once.any():
        values[:, 0] = values[:, 0, :1]
    elif np.ptp(values[:, 0], axis=1).any():
        message = (
            f"The first date, {dates[0]:%Y-%m-%d}, is taken as today, but its value differs between paths. "
            "If today is missing from the cube, add a row for it."
        )
        records.intake.warn("first_date_varies", message, prominent=True)
    by_class = dict(zip(classes, extras.swapaxes(0, 1), strict=True)) if regressors else None
    flows = None
    if "cash_flow" in rows:
        paid = np.bincount(cell, rows["cash_flow"].fillna(0).to_numpy(), np.prod(shape)).reshape(shape)
        flows = dict(zip(classes, paid.astype(np.float64), strict=True))
    return Simulation(dates.to_numpy(), paths, dict(zip(classes, values, strict=True)), by_class, flows)


def _check_dates(records: Records, rows: pd.DataFrame, part: np.ndarray, date: np.ndarray, dates: pd.Index) -> None:
    held = np.bincount(pd.unique(part * len(dates) + date) // len(dates))
    if (short := np.flatnonzero(held < len(dates))).size:
        missing = dates[np.setdiff1d(np.arange(len(dates)), date[part == short[0]])[0]]
        cause = f"The cube is ragged, since this trade or asset class has no value on {missing:%Y-%m-%d}"
        raise records.problem(rows.index[part == short[0]], "date", cause, "Write 0 for one that has matured.")
