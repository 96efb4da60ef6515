"""The worst-loss test of volatility models, after Houllier and Murphy."""

from marginproof.analyses.worst_loss.result import Sweep, WorstLossSummary
from marginproof.analyses.worst_loss.run import chosen_models
from marginproof.analyses.worst_loss.settings import Model, Settings
from marginproof.analyses.worst_loss.warnings import PLAUSIBLE_FACTOR, garch_warnings
