"""Margin backtests, of one account or a clearing house (Hurlin and Pérignon)."""
