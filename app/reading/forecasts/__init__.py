"""Forecast distributions at several horizons, with their outcomes."""
