"""What a search for a better margin found."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import pandas as pd

from marginproof.core.arrays import Floats
from marginproof.core.pictures import Trace, picture
from marginproof.core.results import Outcome, Result


@dataclass(frozen=True, kw_only=True)
class Challenger:
    """A margin on the days that all have. One that is not the user's `holds` if it would pass even a tenth lower.

    `cost` is its mean over that of the user's margin. Calls are its largest rises, in money. `stressed_exceedances` are
    those on the days that were turbulent for the user's margin. `rank` is by quantile `score`, and a margin outside the
    confidence set scores significantly worse than the best.
    """

    name: str
    title: str
    outcome: Outcome
    holds: bool
    exceedances: int
    stressed_exceedances: int | None
    coverage: float
    mean_margin: float
    cost: float | None
    peak_to_trough: float | None
    largest_call_1_day: float | None
    largest_call_5_days: float | None
    largest_call_30_days: float | None
    score: float
    rank: int
    confidence_set_p_value: float
    in_confidence_set: bool
    tomorrow: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Remedy(Result):
    """`advice` is "choose" where there was no margin to keep or replace. `candidates` are in order of rank."""

    advice: Literal["keep", "replace", "choose", "nothing_holds", "too_short"]
    summary: str
    cheapest: Challenger | None = None
    steadiest: Challenger | None = None
    observations: int = 0
    stressed_days: int | None = None
    candidates: tuple[Challenger, ...] = ()

    margins: ClassVar[dict[str, Floats]] = {}  # Each candidate's, on every row, NaN where it has none.

    def to_frame(self) -> pd.DataFrame:
        """The candidates, one a row."""
        return pd.DataFrame([vars(one) for one in self.candidates])

    def plot(self) -> Any:
        """Each candidate's cost against its largest five-day call."""
        traces = [
            Trace(one.title, [one.mean_margin], [one.largest_call_5_days], "points" if one.holds else "faults")
            for one in self.candidates
        ]
        return picture("Mean margin (a cross does not hold)", "Largest call over five days", traces)

    def _headline(self) -> str:
        return self.summary

    def __str__(self) -> str:
        return self.summary
