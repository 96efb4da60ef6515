"""Forecasts of initial margin against the margin called (Chorniy and Arkhypov, section 7; Anfuso et al.)."""

from marginproof.analyses.im_forecast.case import WHOLE_SAMPLE_PARTS, paths_needed
from marginproof.analyses.im_forecast.exceptions import are_exceptions
from marginproof.analyses.im_forecast.result import ForecastFigures
from marginproof.stats.zones import ZonedVerdict, combine_zoned
