"""Day-by-day margin coverage from prices, after Knott and Polenghi."""

from marginproof.analyses.coverage.forecasts import likelihood_of
from marginproof.analyses.coverage.result import CoverageSummary
from marginproof.analyses.coverage.run import margins_at_origins
from marginproof.analyses.coverage.settings import SHOCK_NAMES, SIDES, Settings, Shocks
from marginproof.analyses.coverage.warnings import actual_margin_warnings
