"""Margin backtests, of one account or a clearing house (Hurlin and Pérignon)."""

from marginproof.analyses.backtest.accounts import MANY, combine_backtests
from marginproof.analyses.backtest.alarm import AccountHistory, Alarm, house_alarm
from marginproof.analyses.backtest.global_tests import GLOBAL_TESTS
from marginproof.stats.margin.battery import described_tests
from marginproof.stats.margin.case import MarginSeries, Parameters, usable_days, why_unusable
from marginproof.stats.margin.disclosure import rolling_coverage
from marginproof.stats.margin.risk_map import risk_map_p_values
from marginproof.stats.margin.warnings import SIGN_REMEDY, assumed_level_warning, margin_warnings
