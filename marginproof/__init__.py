"""Statistical tests of margin models. Only the names listed here are public."""

from marginproof.backtesting.result import BacktestResult
from marginproof.backtesting.run import backtest
from marginproof.errors import InputError
from marginproof.results import Finding, TestResult, Verdict

__version__ = "0.1.0"
__all__ = ["BacktestResult", "Finding", "InputError", "TestResult", "Verdict", "backtest"]
