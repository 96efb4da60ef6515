"""Statistical tests of margin models. Only the names listed here are public."""

from marginproof.accounts.run import AccountsResult, backtest_accounts
from marginproof.backtesting.comparison import Comparison, compare_margins
from marginproof.backtesting.result import BacktestResult
from marginproof.backtesting.run import backtest
from marginproof.backtesting.scenarios import ScenarioMargins, margins_from_scenarios
from marginproof.errors import InputError
from marginproof.horizons import PRESETS, horizon_pnl
from marginproof.initial_margin.comparison.result import ImComparisonResult
from marginproof.initial_margin.comparison.run import im_comparison
from marginproof.initial_margin.dynamic.result import DimResult
from marginproof.initial_margin.dynamic.run import dim
from marginproof.initial_margin.dynamic.term_structure import MarginScaling
from marginproof.initial_margin.forecasts.result import ImForecastResult
from marginproof.initial_margin.forecasts.run import im_forecast
from marginproof.initial_margin.scaling.result import ImScalingResult
from marginproof.initial_margin.scaling.run import im_scaling
from marginproof.results import Finding, TestResult, Verdict

__version__ = "0.1.0"
__all__ = [
    "PRESETS",
    "AccountsResult",
    "BacktestResult",
    "Comparison",
    "DimResult",
    "Finding",
    "ImComparisonResult",
    "ImForecastResult",
    "ImScalingResult",
    "InputError",
    "MarginScaling",
    "ScenarioMargins",
    "TestResult",
    "Verdict",
    "backtest",
    "backtest_accounts",
    "compare_margins",
    "dim",
    "horizon_pnl",
    "im_comparison",
    "im_forecast",
    "im_scaling",
    "margins_from_scenarios",
]
