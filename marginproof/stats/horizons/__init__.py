"""One series of forecasts, tested at several horizons at once. Risk factors and portfolios both build on it."""

from marginproof.stats.horizons.design import WEIGHT, horizon_weights
from marginproof.stats.horizons.forecasts import MIN_SCENARIOS
from marginproof.stats.horizons.power import POWER_DRIFTS, POWER_RANGES, POWER_VOLATILITIES, Power
from marginproof.stats.horizons.result import Sample
from marginproof.stats.horizons.warnings import forecast_warnings
