"""The stability of IM / VaR (Chorniy and Arkhypov, section 6 and appendix)."""

from marginproof.analyses.im_scaling.jumps import Jump
from marginproof.analyses.im_scaling.replication import CLOSE, NEAR_PERFECT
from marginproof.analyses.im_scaling.result import ScalingFigures
from marginproof.stats.zones import Bounds, Replication, ZonedVerdict, combine_zoned
