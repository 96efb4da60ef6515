"""Price histories and the volatility models that the coverage and worst-loss studies share.

The modules under `compiled` load Numba, so import them inside the function that needs them.
"""
