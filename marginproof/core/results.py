"""The shapes that every analysis returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from textwrap import shorten
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from marginproof.core.arrays import Floats
from marginproof.core.plain import plain
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.wording import capitalised, counted

if TYPE_CHECKING:
    import pandas as pd

    from marginproof.core.warnings import DataWarning

Outcome = Literal["fail", "conservative", "inconclusive", "pass"]
PlacedTests = tuple[dict[str, Any], Mapping[str, "TestResult"]]  # Whose they are, as columns, and the tests by name.


class Result:
    """What an analysis returns. Its class variables are parts that it may carry beside its fields.

    They are no fields, so that a result still compares, and is stored, as plain figures.
    """

    warnings: ClassVar[tuple["DataWarning", ...]] = ()

    def carrying(self, **parts: Any) -> Self:
        vars(self).update(parts)
        return self

    def to_dict(self) -> dict[str, Any]:
        """The figures, with the warnings and any rules or remedy, ready for `json.dumps`."""
        parts = {name: getattr(self, name) for name in ("warnings", "rules", "remedy") if hasattr(self, name)}
        return plain(self) | plain(parts)

    def to_frame(self) -> "pd.DataFrame":
        """The tests, one a row."""
        import pandas as pd

        columns = ("statistic", "p_value", "p_value_asymptotic", "method", "reject", "reason")
        rows = [
            place | {"test": name} | {column: getattr(test, column) for column in columns}
            for place, tests in self._tests()
            for name, test in tests.items()
        ]
        return pd.DataFrame(rows, columns=None if rows else ["test", *columns])

    def plot(self) -> Any:
        """The main picture, as a Plotly figure."""
        raise NotImplementedError

    def _tests(self) -> Iterator[PlacedTests]:
        yield {}, vars(self)["tests"]

    def _headline(self) -> str:
        verdict = vars(self)["verdict"]
        return f"{verdict.outcome}. {verdict.summary}"

    def __repr__(self) -> str:
        warned = f" ({counted(len(self.warnings), 'warning')})" if self.warnings else ""
        return f"<{type(self).__name__}: {shorten(self._headline(), 160, placeholder='…')}{warned}>"

    def _repr_html_(self) -> str:
        verdict = vars(self).get("verdict")
        notes = [finding.summary for finding in verdict.findings] + list(verdict.remarks) if verdict else []
        notes += [f"Warning: {warning.message}" for warning in self.warnings]
        items = "".join(f"<li>{escape(note)}</li>" for note in notes)
        table = self.to_frame().to_html(index=False, max_rows=40, na_rep="", float_format="{:.4g}".format)
        return f"<p><strong>{escape(capitalised(self._headline()))}</strong></p><ul>{items}</ul>{table}"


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
