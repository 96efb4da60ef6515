from dataclasses import dataclass, field
from functools import cached_property

from marginproof.core.arrays import Flags, Floats
from marginproof.core.conventions import tail_probability
from marginproof.stats.exceedances.stress import forecast_stress
from marginproof.stats.margin.case import exceeded


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginSeries:
    """A margin and its P&L before they are tested. `extras` may hold `super_margin`, `es` and `pit`."""

    pnl: Floats
    margin: Floats
    confidence: float
    span: int = 1  # The rows that share shocks.
    extras: dict[str, Floats] = field(default_factory=dict)
    from_prices: bool = False  # The sign of the P&L is then certain.

    @cached_property
    def hits(self) -> Flags:
        return exceeded(self.pnl, self.margin)

    @property
    def mirrored_hits(self) -> Flags:
        """Those of the opposite sign of P&L."""
        return exceeded(-self.pnl, self.margin)

    @property
    def stressed_days(self) -> Flags:
        return forecast_stress(self.pnl, self.margin, tail_probability(self.confidence), self.span).days
