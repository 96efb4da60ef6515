"""Testing forecast distributions by their probability integral transforms (PITs), when the forecasts overlap.

`pits` ranks outcomes among scenarios. `distances` measures how far PITs lie from uniform. `overlap` simulates the PITs
of a correct model on the same days, which give each distance its p-value and, through `bands`, a P-P plot its band.
An array of PITs has the forecasts along its last axis, so one function serves the sample and a batch of draws.
"""
