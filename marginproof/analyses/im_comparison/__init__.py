"""Whether forecast margin covers as well as the real one (Chorniy and Arkhypov, section 8)."""

from marginproof.analyses.im_comparison.result import ComparisonFigures
from marginproof.analyses.im_comparison.run import MIN_PATHS
from marginproof.stats.multiple_testing import combine_verdicts
