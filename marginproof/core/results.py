"""The shapes that every analysis returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

Outcome = Literal["fail", "conservative", "inconclusive", "pass"]


@dataclass(frozen=True, kw_only=True)
class TestResult:
    """One test. `p_value` holds at the sample's size; an undefined test has a `reason` and no figures."""

    __test__ = False  # Callers' pytest would collect it by its name.

    statistic: float | None = None
    p_value: float | None = None
    p_value_asymptotic: float | None = None
    method: Literal["exact", "simulated"] | None = None
    reject: bool | None = None
    reason: str | None = None
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A fault that the verdict looks for. It is found when `p_value` is at most `level`, its share of the budget."""

    code: str
    summary: str
    p_value: float | None
    level: float

    @property
    def found(self) -> bool:
        return self.p_value is not None and self.p_value <= self.level


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """`findings` are the faults found, and `cleared` those looked for and not found.

    `remarks` are sentences on what a reader may notice, and which is no fault.
    """

    outcome: Outcome
    summary: str
    findings: tuple[Finding, ...]
    cleared: tuple[Finding, ...]
    remarks: tuple[str, ...] = ()
