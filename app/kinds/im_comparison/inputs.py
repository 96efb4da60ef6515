"""From the files to arrays of margin and P&L, one set for each origin or for each horizon."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.core.problems import each_of
from app.kinds.im_comparison.options import FORECAST, PNL, REAL_WORDS, REALISED_PNL, ComparisonOptions, Design
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.initial_margin.columns import HORIZON, PATH, PORTFOLIO, REALISED, SIDE
from app.reading.initial_margin.paths import numbered_paths, spread_over_paths
from app.reading.initial_margin.sides import read_sides
from app.reading.initial_margin.timing import check_origins, read_horizons
from app.reading.intake import Intake
from app.reading.long_tables import Records
from app.reading.roles import DATE
from marginproof.analyses.im_comparison import MIN_PATHS
from marginproof.core.arrays import Flags, Floats
from marginproof.core.conventions import SIDES, Side
from marginproof.core.periods import business_days
from marginproof.core.wording import counted

OUTCOMES = {"realised": "forecast", "realised_pnl": "pnl"}


@dataclass(frozen=True, kw_only=True)
class Comparison:
    date: str | None
    horizon: int | None
    portfolios: list[str | None]
    paths: list[str]
    days: Floats | None
    observed: Flags
    amounts: dict[str, Floats]  # By the library's names for them.


def prepare(intake: Intake, options: ComparisonOptions) -> Prepared:
    records = Records(intake, (DATE, HORIZON, PATH, FORECAST, PNL), (PORTFOLIO, SIDE, REALISED, REALISED_PNL))
    records.refuse_blanks("portfolio", "side", "path")
    records.refuse_summaries("path")
    side = _one_side(records, options)
    check_origins(records)
    read_horizons(records, options.horizon_unit)
    keys = records.present("portfolio", "horizon", "date")
    records.refuse_repeats([*keys, "path"], "Keep one, or tell portfolios apart with portfolio_column.")
    _read_outcomes(records, keys)
    for name in OUTCOMES:
        records.leave_out(records.frame[name].isna(), name, "a horizon with no outcome yet")
    records.refuse_blanks("forecast", "pnl")
    for name in ("forecast", "realised"):
        records.refuse(records.frame[name] < 0, name, "The margin is negative", "Give it as a positive amount.")

    origins, horizons = (records.frame[name].nunique() for name in ("date", "horizon"))
    design: Design = options.design or ("many-origins" if origins > horizons else "one-origin")
    every = [
        _comparison(records, rows, keys, design)
        for _, rows in records.groups("date" if design == "one-origin" else "horizon")
    ]
    portfolios = records.frame["portfolio"].nunique() if "portfolio" in records else 1
    description = (
        f"{counted(portfolios, 'portfolio')}, {counted(origins, 'origin')} and {counted(horizons, 'horizon')}."
    )
    return Prepared(every, Size.of(one.observed.size for one in every), description, {"design": design, "side": side})


def _one_side(records: Records, options: ComparisonOptions) -> Side:
    side = read_sides(records, options.side)
    if "side" in records:
        sides = records.frame["side"]
        if (other := sides != sides.iloc[0]).any():
            cause = "A run tests one side, and these rows have another than the first"
            raise records.problem(other.index[other], "side", cause, "Choose one with side.", "side", SIDES)
        side = sides.iloc[0]
    if not side:
        message = (
            "No side is given, so the margin is taken as received, which a gain breaches. If not, set side=posted."
        )
        records.intake.warn("side_assumed", message, *each_of("side", SIDES), prominent=True)
    return side or "received"


def _read_outcomes(records: Records, keys: list[str]) -> None:
    """They stand in columns of their own, or on a path called realised."""
    labels = records.frame["path"].cat
    real = pd.Series(labels.categories.str.lower().isin(REAL_WORDS)[labels.codes], records.frame.index)
    for role in (REALISED, REALISED_PNL):
        if role.name not in records:
            if not real.any():
                raise records.intake.missing(role)
            records.columns[role.name] = records.columns[OUTCOMES[role.name]]
            records.frame = records.frame.assign(**{role.name: records.frame[OUTCOMES[role.name]].where(real)})
        spread_over_paths(records, keys, role.name)
    alone = real & real.groupby([records.frame[key] for key in keys], observed=True).transform("all")
    records.leave_out(alone, "path", "an outcome with no simulated paths", prominent=True)
    records.frame = records.frame[~real[records.frame.index]]


def _comparison(records: Records, rows: pd.DataFrame, keys: list[str], design: Design) -> Comparison:
    path, paths = numbered_paths(records, rows, keys, MIN_PATHS)
    portfolio, names = pd.factorize(rows["portfolio"]) if "portfolio" in rows else (np.zeros_like(path), [None])
    one_origin = design == "one-origin"
    steps, step = np.unique(rows["horizon" if one_origin else "date"].to_numpy(), return_inverse=True)
    shape = (len(names), steps.size)
    records.intake.limits.check_unpacked(16 * shape[0] * shape[1] * len(paths))

    observed = np.zeros(shape, dtype=bool)
    observed[portfolio, step] = True
    amounts = {}
    for real, simulated in OUTCOMES.items():
        amounts[real], amounts[simulated] = np.zeros(shape), np.zeros((*shape, len(paths)))
        amounts[real][portfolio, step], amounts[simulated][portfolio, step, path] = rows[real], rows[simulated]
    return Comparison(
        date=f"{rows['date'].iloc[0]:%Y-%m-%d}" if one_origin else None,
        horizon=None if one_origin else int(rows["horizon"].iloc[0]),
        portfolios=list(names),
        paths=paths,
        days=None if one_origin else business_days(steps, steps[0]),
        observed=observed,
        amounts=amounts,
    )
