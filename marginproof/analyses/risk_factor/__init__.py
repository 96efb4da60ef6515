"""Backtests of risk factors and their correlations, after Anfuso, Karyampas and Nawroth."""
