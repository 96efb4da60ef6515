"""Backtests of portfolios' exposure, and the capital buffer, after Anfuso, Karyampas and Nawroth."""

from marginproof.analyses.exposure.conservative import OVERSTATED, UNDERSTATED, exposure_weight
from marginproof.analyses.exposure.result import Buffer, CounterpartyResult
from marginproof.analyses.exposure.run import checked_bounds
from marginproof.analyses.exposure.warnings import collateral_warnings
