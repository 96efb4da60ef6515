"""Forecasts of initial margin: building them, and testing them."""
