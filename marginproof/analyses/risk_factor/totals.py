"""Running totals of daily values, on just the days that a grid of forecasts needs."""

import numpy as np

from marginproof.core.arrays import Floats, Ints


class Totals:
    """The sum of the values before each of `days`.

    Days on a grid fall at few places within a `step`. One matrix product sums each step up to those places, and only
    the steps' own totals are accumulated, which is several times as fast as accumulating every day.
    """

    def __init__(self, days: Ints, step: int) -> None:
        self.days, self._step = np.unique(days), step
        self._block, offsets = np.divmod(self.days, step)
        places, column = np.unique(np.append(offsets, step), return_inverse=True)
        self._summing = (np.arange(step)[:, None] < places).astype(np.float64)
        self._cell = self._block * places.size + column[:-1]

    def __call__(self, values: Floats) -> Floats:
        """`values` has a whole number of steps along its last axis, and runs beyond the last day."""
        sums = values.reshape(-1, self._step) @ self._summing
        within = sums.reshape(*values.shape[:-1], -1, self._summing.shape[1])
        before = np.cumsum(within[..., -1], axis=-1) - within[..., -1]
        return before.take(self._block, -1) + within.reshape(*values.shape[:-1], -1).take(self._cell, -1)

    def places(self, start: Floats | Ints, end: Floats | Ints) -> Ints:
        return np.searchsorted(self.days, np.array([start, end]))


def changes(totals: Floats, places: Ints) -> Floats:
    """The sums over the periods whose `Totals.places` these are."""
    return totals.take(places[1], -1) - totals.take(places[0], -1)
