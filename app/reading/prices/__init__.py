"""Prices, for every kind that starts from them."""
