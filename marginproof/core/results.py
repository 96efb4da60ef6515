"""The shapes that every analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from marginproof.core.arrays import Floats
from marginproof.core.pvalues import simulated_p_value

if TYPE_CHECKING:
    from marginproof.core.warnings import DataWarning

Outcome = Literal["fail", "conservative", "inconclusive", "pass"]


class Result:
    """What an analysis returns. Its class variables are parts that it may carry beside its fields.

    They are no fields, so that a result still compares, and converts to JSON, as plain figures.
    """

    warnings: ClassVar[tuple["DataWarning", ...]] = ()

    def carrying(self, **parts: Any) -> Self:
        vars(self).update(parts)
        return self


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


def make_test(
    statistic: float,
    p_value: float,
    significance: float,
    *,
    textbook: float | None = None,
    draws: int | None = None,
    **details: Any,
) -> TestResult:
    """It is exact unless `draws` are behind its p-value."""
    return TestResult(
        statistic=float(statistic),
        p_value=float(p_value),
        p_value_asymptotic=None if textbook is None else float(textbook),
        method="simulated" if draws else "exact",
        reject=bool(p_value <= significance),
        details=details | ({"draws": draws} if draws else {}),
    )


def simulated_test(observed: Any, null: Floats, significance: float, **others: Any) -> TestResult:
    """The test that rejects when `observed` is large among the draws in `null`."""
    return make_test(observed, simulated_p_value(float(observed), null), significance, draws=null.size, **others)


def make_verdict(outcome: Outcome, summary: str, checks: Sequence[Finding], remarks: Sequence[str] = ()) -> Verdict:
    """`checks` are all the faults that were looked for."""
    return Verdict(
        outcome=outcome,
        summary=summary,
        findings=tuple(check for check in checks if check.found),
        cleared=tuple(check for check in checks if not check.found),
        remarks=tuple(remarks),
    )
