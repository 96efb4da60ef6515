"""A count of exceedances against its target, as every summary words it."""

from dataclasses import dataclass
from functools import cached_property

from marginproof.core.conventions import tail_probability
from marginproof.core.wording import counted, percent, short_number


@dataclass(frozen=True, kw_only=True)
class Tally:
    exceedances: int
    observations: int
    confidence: float

    @classmethod
    def total(cls, tallies: list["Tally"]) -> "Tally":
        return cls(
            exceedances=sum(tally.exceedances for tally in tallies),
            observations=sum(tally.observations for tally in tallies),
            confidence=tallies[0].confidence,
        )

    @cached_property
    def expected(self) -> float:
        return round(self.observations * tail_probability(self.confidence), 9)

    @property
    def met_target(self) -> bool:
        return self.exceedances <= self.expected

    @cached_property
    def against_expected(self) -> str:
        verb = "was" if self.expected == 1 else "were"
        return f"{counted(self.exceedances, 'exceedance')} where {short_number(self.expected)} {verb} expected"

    @property
    def at_its_level(self) -> str:
        return f"{self.against_expected} at {percent(self.confidence)}"

    @property
    def sentence(self) -> str:
        return f"{self.at_its_level}."

    @property
    def missed_target(self) -> str:
        """For a count above the expected one that the verdict did not fail."""
        achieved, decimals = 1 - self.exceedances / self.observations, 1
        while round(100 * achieved, decimals) >= round(100 * self.confidence, 6) and decimals < 6:
            decimals += 1
        return f"coverage was {achieved:.{decimals}%}, short of {percent(self.confidence)}, but chance can explain that"
