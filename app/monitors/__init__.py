"""Monitors: a backtest that is repeated as each day's rows arrive, with an alarm that allows for daily tests."""
