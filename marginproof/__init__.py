"""Statistical tests of margin models. Only the names listed here are public."""

from marginproof.analyses.backtest.accounts import AccountsResult, backtest_accounts
from marginproof.analyses.backtest.challengers.standard import standard_margins
from marginproof.analyses.backtest.comparison import Comparison, compare_margins
from marginproof.analyses.backtest.desk import frtb_rules
from marginproof.analyses.backtest.run import backtest
from marginproof.analyses.backtest.scenarios import ScenarioMargins, margins_from_scenarios
from marginproof.analyses.coverage.result import CoverageResult
from marginproof.analyses.coverage.run import coverage
from marginproof.analyses.dim.result import DimResult
from marginproof.analyses.dim.run import dim
from marginproof.analyses.dim.term_structure import MarginScaling
from marginproof.analyses.exposure.result import ExposureResult
from marginproof.analyses.exposure.run import backtest_exposure
from marginproof.analyses.im_comparison.result import ImComparisonResult
from marginproof.analyses.im_comparison.run import im_comparison
from marginproof.analyses.im_forecast.result import ImForecastResult
from marginproof.analyses.im_forecast.run import im_forecast
from marginproof.analyses.im_scaling.result import ImScalingResult
from marginproof.analyses.im_scaling.run import im_scaling
from marginproof.analyses.risk_factor.own_model import backtest_factor_forecasts
from marginproof.analyses.risk_factor.result import RiskFactorResult
from marginproof.analyses.risk_factor.run import backtest_risk_factors
from marginproof.analyses.worst_loss.result import WorstLossResult
from marginproof.analyses.worst_loss.run import worst_loss
from marginproof.core.errors import InputError
from marginproof.core.periods import PRESETS, horizon_pnl
from marginproof.core.results import Finding, TestResult, Verdict
from marginproof.stats.margin.result import BacktestResult
from marginproof.volatility.garch import GarchFit, fit_garch

__version__ = "0.1.0"
__all__ = [
    "PRESETS",
    "AccountsResult",
    "BacktestResult",
    "Comparison",
    "CoverageResult",
    "DimResult",
    "ExposureResult",
    "Finding",
    "GarchFit",
    "ImComparisonResult",
    "ImForecastResult",
    "ImScalingResult",
    "InputError",
    "MarginScaling",
    "RiskFactorResult",
    "ScenarioMargins",
    "TestResult",
    "Verdict",
    "WorstLossResult",
    "backtest",
    "backtest_accounts",
    "backtest_exposure",
    "backtest_factor_forecasts",
    "backtest_risk_factors",
    "compare_margins",
    "coverage",
    "dim",
    "fit_garch",
    "frtb_rules",
    "horizon_pnl",
    "im_comparison",
    "im_forecast",
    "im_scaling",
    "margins_from_scenarios",
    "standard_margins",
    "worst_loss",
]
