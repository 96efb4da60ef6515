"""The worst-loss test of volatility models, after Houllier and Murphy."""
