"""Statistical tests of margin models. Only the names listed here are public."""

from marginproof.accounts.run import AccountsResult, backtest_accounts
from marginproof.backtesting.comparison import Comparison, compare_margins
from marginproof.backtesting.result import BacktestResult
from marginproof.backtesting.run import backtest
from marginproof.backtesting.scenarios import ScenarioMargins, margins_from_scenarios
from marginproof.errors import InputError
from marginproof.exposures.result import ExposureResult
from marginproof.exposures.run import backtest_exposure
from marginproof.factors.own_model import backtest_factor_forecasts
from marginproof.factors.result import RiskFactorResult
from marginproof.factors.run import backtest_risk_factors
from marginproof.initial_margin.comparison.result import ImComparisonResult
from marginproof.initial_margin.comparison.run import im_comparison
from marginproof.initial_margin.dynamic.result import DimResult
from marginproof.initial_margin.dynamic.run import dim
from marginproof.initial_margin.dynamic.term_structure import MarginScaling
from marginproof.initial_margin.forecasts.result import ImForecastResult
from marginproof.initial_margin.forecasts.run import im_forecast
from marginproof.initial_margin.scaling.result import ImScalingResult
from marginproof.initial_margin.scaling.run import im_scaling
from marginproof.margin_coverage.result import CoverageResult
from marginproof.margin_coverage.run import coverage
from marginproof.periods import PRESETS, horizon_pnl
from marginproof.results import Finding, TestResult, Verdict
from marginproof.volatility.garch import GarchFit, fit_garch
from marginproof.worst_losses.result import WorstLossResult
from marginproof.worst_losses.run import worst_loss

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
    "horizon_pnl",
    "im_comparison",
    "im_forecast",
    "im_scaling",
    "margins_from_scenarios",
    "worst_loss",
]
