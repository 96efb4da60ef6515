"""Chorniy and Arkhypov's traffic lights for relative errors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from marginproof.core.arguments import Range
from marginproof.core.errors import InputError
from marginproof.core.results import Verdict
from marginproof.core.wording import listed, percent
from marginproof.stats.multiple_testing import combine_verdicts

Zone = Literal["green", "yellow", "red"]
ZONES: tuple[Zone, ...] = ("green", "yellow", "red")
Replication = Literal["generic", "close", "near-perfect"]

DEFAULT_REPLICATION: Replication = "generic"
BOUND = Range(0.0001, 10.0)

# The paper's Table 1.
CLASS_BOUNDS: dict[Replication, tuple[float, float]] = {
    "generic": (0.10, 0.30),
    "close": (0.05, 0.15),
    "near-perfect": (0.015, 0.045),
}


@dataclass(frozen=True, kw_only=True)
class ZonedVerdict(Verdict):
    """`zone` is where the measured figure lies; `outcome` also weighs what chance could explain."""

    zone: Zone | None


@dataclass(frozen=True, kw_only=True)
class Bounds:
    green: float
    red: float

    @classmethod
    def chosen(cls, replication: Replication, green: float | None, red: float | None) -> "Bounds":
        """The class's bounds, with the caller's own in their place where given."""
        usual_green, usual_red = CLASS_BOUNDS[replication]
        bounds = cls(green=green or usual_green, red=red or usual_red)
        if bounds.green >= bounds.red:
            cause = f"The green bound, {percent(bounds.green)}, is not below the red one, {percent(bounds.red)}."
            raise InputError("green" if green else "red", cause, "Give both, with green the smaller.")
        return bounds

    def zone(self, error: float) -> Zone:
        # Rounded, so that a figure on a bound stays on it whatever the currency unit.
        size = round(abs(error), 12)
        return "green" if size <= self.green else "yellow" if size <= self.red else "red"


def zoned(verdict: Verdict, zone: Zone | None) -> ZonedVerdict:
    return ZonedVerdict(**vars(verdict), zone=zone)


def worst_zone(zones: Iterable[Zone | None]) -> Zone | None:
    known = [zone for zone in zones if zone]
    return max(known, key=ZONES.index) if known else None


def combine_zoned(verdicts: Mapping[str, ZonedVerdict], significance: float, noun: str) -> ZonedVerdict:
    """One verdict on one error budget, in the worst of the zones."""
    if len(verdicts) == 1:
        return next(iter(verdicts.values()))
    combined = combine_verdicts(verdicts, significance, noun)
    zones = [verdict.zone for verdict in verdicts.values()]
    tally = listed([f"{zones.count(zone):,} {zone}" for zone in reversed(ZONES) if zone in zones])
    summary = f"{combined.summary} Zones: {tally}." if any(zones) else combined.summary
    if combined.outcome in ("pass", "conservative") and worst_zone(zones) in ("yellow", "red"):
        summary += " The zones are those of the errors, which a prudent forecast makes on purpose."
    return zoned(replace(combined, summary=summary), worst_zone(zones))
