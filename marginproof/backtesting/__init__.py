"""Backtests of a margin against realised P&L, after Hurlin and Pérignon, "Margin Backtesting"."""
