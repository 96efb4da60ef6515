"""Backtests of risk factors and their correlations, after Anfuso, Karyampas and Nawroth."""

from marginproof.analyses.risk_factor.arguments import (
    HORIZONS,
    VALUE_RANGES,
    ModelArguments,
    checked_classes,
    settle_calibration,
    specify,
)
from marginproof.analyses.risk_factor.correlations import MAX_FACTORS
from marginproof.analyses.risk_factor.gbm import Calibration
from marginproof.analyses.risk_factor.result import ClassResult, Correlations, FactorResult
from marginproof.analyses.risk_factor.single import Distance
