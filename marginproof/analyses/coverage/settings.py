from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from marginproof.core.conventions import tail_probability
from marginproof.core.errors import InputError
from marginproof.volatility.garch import MIN_WINDOW
from marginproof.volatility.history import History

Shocks = Literal["normal", "t", "historical", "evt"]
SHOCKS: tuple[Shocks, ...] = get_args(Shocks)
SHOCK_NAMES = {"normal": "normal", "t": "Student t", "historical": "historical", "evt": "EVT"}
TAILS = {"left": -1.0, "right": 1.0}  # The sign of a move that hurts.
SIDES = {"left": "long", "right": "short"}
LEVELS = (0.05, 0.01, 0.005, 0.00135)
MIN_FORECASTS = 20


@dataclass(frozen=True, kw_only=True)
class Settings:
    window: int
    shocks: Sequence[str]
    levels: Sequence[float]
    confidence: float
    margin_shocks: str | None
    multiplier: float
    significance: float
    simulations: int
    seed: int

    def __post_init__(self) -> None:
        if self.margin_shocks is not None and self.margin_shocks not in self.shocks:
            cause = f"It is {self.margin_shocks!r}, which is not among the shocks to fit."
            raise InputError("margin_shocks", cause, f"Choose among {', '.join(self.shocks)}, or add it to shocks.")

    @property
    def target(self) -> float:
        """The chance of an exceedance, in one tail, that a margin aims at."""
        return tail_probability(self.confidence)

    @property
    def measuring_shocks(self) -> str:
        """Never the backtest's winner: that choice would let later days alter the figures of earlier ones."""
        return self.margin_shocks or next(s for s in ("t", "evt", "historical", "normal") if s in self.shocks)

    def check_length(self, history: History) -> None:
        purpose = f"a window of {self.window:,} and {MIN_FORECASTS} forecasts"
        remedy = f"Supply a longer history, or shorten window (to {MIN_WINDOW} at the least)."
        history.require(self.window + MIN_FORECASTS, purpose, remedy)
