"""One series of forecasts, tested at several horizons at once. Risk factors and portfolios both build on it."""
