"""Statistical tests of margin models. Only the names listed here are public."""

from marginproof.accounts.run import AccountsResult, backtest_accounts
from marginproof.backtesting.comparison import Comparison, compare_margins
from marginproof.backtesting.result import BacktestResult
from marginproof.backtesting.run import backtest
from marginproof.backtesting.scenarios import ScenarioMargins, margins_from_scenarios
from marginproof.errors import InputError
from marginproof.horizons import PRESETS, horizon_pnl
from marginproof.results import Finding, TestResult, Verdict

__version__ = "0.1.0"
__all__ = [
    "PRESETS",
    "AccountsResult",
    "BacktestResult",
    "Comparison",
    "Finding",
    "InputError",
    "ScenarioMargins",
    "TestResult",
    "Verdict",
    "backtest",
    "backtest_accounts",
    "compare_margins",
    "horizon_pnl",
    "margins_from_scenarios",
]
