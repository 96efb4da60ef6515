"""Dynamic initial margin from a cube of simulated values (Anfuso, Aziz, Giltinan and Loukopoulos)."""

from marginproof.analyses.dim.cube import paths_needed
from marginproof.analyses.dim.estimators import EstimatorChoice, Selection
from marginproof.analyses.dim.leaps import leap_warnings
from marginproof.analyses.dim.models import MODELS, Model
from marginproof.analyses.dim.result import FAN_LEVELS
from marginproof.analyses.dim.run import EXPOSURE_HAIRCUT
from marginproof.analyses.dim.term_structure import SCALING
from marginproof.stats.multiple_testing import combine_verdicts
