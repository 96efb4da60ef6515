"""Whether exposure net of margin can be backtested at all (section 6.4)."""

from dataclasses import dataclass
from itertools import count

from scipy import stats

from marginproof.core.conventions import TOO_OFTEN
from marginproof.core.periods import YEAR

LONGEST_YEARS = 1e6


@dataclass(frozen=True, kw_only=True)
class ExposureBacktest:
    """For normal P&L and periods that do not overlap. `years_needed` is None beyond a million years."""

    feasible: bool
    effective_confidence: float
    expected_exceedances: float
    years_needed: float | None
    summary: str


def exposure_backtest(
    scaling: float, confidence: float, mpor: int, years: float, significance: float
) -> ExposureBacktest:
    rate = float(stats.norm.sf(scaling * stats.norm.ppf(confidence)))
    a_year = rate * YEAR / mpor
    needed = _expected_count_needed(significance)
    years_needed = needed / a_year if a_year * LONGEST_YEARS > needed else None
    feasible = years_needed is not None and years_needed <= years
    span = "over a million years" if years_needed is None else f"about {years_needed:,.1f} years"
    takes = f"Catching a rate three times too high takes {span} of {mpor}-day periods, and {years:g} are at hand."
    if feasible:
        summary = f"Exposure net of margin can be backtested. {takes}"
    else:
        summary = f"Exposure net of margin cannot be backtested. {takes} Backtest exposure and margin separately."
    return ExposureBacktest(
        feasible=feasible,
        effective_confidence=1 - rate,
        expected_exceedances=a_year * years,
        years_needed=years_needed,
        summary=summary,
    )


def _expected_count_needed(significance: float) -> float:
    """The least Poisson mean at which some critical count has this size and even odds against the higher rate."""
    critical = next(k for k in count(1) if stats.gamma.median(k) / TOO_OFTEN <= stats.gamma.ppf(significance, k))
    return float(stats.gamma.median(critical)) / TOO_OFTEN
