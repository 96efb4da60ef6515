"""The tests that `tests=verdict` left out, for an account that someone has opened."""

import msgspec
import numpy as np

import marginproof
from app.core.documents import Json
from app.kinds.backtest.options import BacktestOptions
from app.reports.stored import Stored, encode


def is_verdict_only(options: Json) -> bool:
    return options.get("tests") == "verdict"


def in_full(run: Stored, position: int) -> Json:
    """The series with every test. Its verdict stays the stored one."""
    series = run.result["series"][position]
    if not is_verdict_only(run.options):
        return series
    days = run.series(str(position))
    amounts: Json = {
        name: np.array(days[name], float) for name in ("pnl", "margin", "super_margin", "es", "pit") if name in days
    }
    options = BacktestOptions(**run.options | {"tests": "all"})
    arguments = vars(options.parameters(series["confidence"], series["super_confidence"], series["horizon"]))
    if series["flags_only"]:
        amounts = {"pnl": -2.0 * np.array(days["exceedance"]), "margin": np.ones(len(days["exceedance"]))}
        arguments = arguments | {"dq_regressors": ()}
    result = marginproof.backtest(**amounts, **arguments, dates=days["date"], check_data=False)
    return series | msgspec.json.decode(encode({"tests": result.tests, "largest_rises": result.largest_rises}))
