"""Backtests of portfolios' exposure, and the capital buffer, after Anfuso, Karyampas and Nawroth."""
