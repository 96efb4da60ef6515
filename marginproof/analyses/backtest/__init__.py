"""Margin backtests, of one account or a clearing house (Hurlin and Pérignon)."""

from marginproof.analyses.backtest.accounts import MAX_REMEDIES, combine_backtests
from marginproof.analyses.backtest.alarm import AccountHistory, Alarm, house_alarm
from marginproof.analyses.backtest.challengers.judging import OWN
from marginproof.analyses.backtest.challengers.models import History
from marginproof.analyses.backtest.challengers.search import find_remedy
from marginproof.analyses.backtest.global_tests import GLOBAL_TESTS
from marginproof.analyses.backtest.inputs import MANY
from marginproof.stats.margin.battery import described_tests
from marginproof.stats.margin.case import MarginSeries, Parameters, usable_days, why_unusable
from marginproof.stats.margin.disclosure import rolling_coverage
from marginproof.stats.margin.remedy import Remedy
from marginproof.stats.margin.risk_map import risk_map_p_values
from marginproof.stats.margin.rules.clearing import PooledDisclosure
from marginproof.stats.margin.rules.regimes import CLEARING_PRESETS, COUNTS_MISSING_DAYS, count_rules, why_they_differ
from marginproof.stats.margin.rules.rule import Attribution, Book, Rule
from marginproof.stats.margin.several import Judged, combine_margins
from marginproof.stats.margin.tally import Tally
from marginproof.stats.margin.verdict import with_fixed_shares
from marginproof.stats.margin.warnings import SIGN_REMEDY, assumed_level_warning, margin_warnings
