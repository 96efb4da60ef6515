"""Price histories and the volatility models that the coverage and worst-loss studies share.

The modules under `compiled` load Numba, so import them inside the function that needs them.
"""

from marginproof.volatility.history import DayError, History, Returns, when
from marginproof.volatility.warnings import (
    MIN_MOVES_TO_JUDGE,
    after_a_gap,
    calendar_warnings,
    series_warnings,
    wanders,
)
