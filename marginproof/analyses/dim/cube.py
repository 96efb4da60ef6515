"""A cube of simulated values, checked, with each date paired to its close-out date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arrays import Flags, Floats, Ints, as_numbers
from marginproof.core.errors import InputError

ByClass = ArrayLike | Mapping[str, ArrayLike]

MIN_PATHS = 30
PATHS_PER_COEFFICIENT = 5
MAX_REGRESSORS = 8
LARGEST_VALUE = 1e50


@dataclass(frozen=True)
class Period:
    """One asset class from a date to its close-out. Each array has the paths on its last axis."""

    states: Floats  # The value and then the regressors, at the start.
    moves: Floats  # Of the regressors.
    changes: Floats

    def on(self, paths: Flags) -> "Period":
        return Period(self.states[:, paths], self.moves[:, paths], self.changes[paths])


@dataclass(frozen=True)
class Cube:
    values: dict[str, Floats]  # By asset class, dates × paths.
    regressors: dict[str, Floats]  # By asset class, regressors × dates × paths.
    paid: dict[str, Floats]  # By asset class, the running sum of its cash flows, if it has any.
    days: Floats

    @classmethod
    def checked(
        cls, values: ByClass, days: ArrayLike, regressors: ByClass | None, cash_flows: ByClass | None
    ) -> "Cube":
        classes = {name: as_numbers("values", part, "dates × paths") for name, part in by_class(values).items()}
        if len({part.shape for part in classes.values()}) != 1:
            raise InputError("values", "The asset classes differ in shape.", "Give each the same dates and paths.")
        if any(max(part.max(), -part.min()) > LARGEST_VALUE for part in classes.values()):
            raise InputError("values", f"Some are beyond {LARGEST_VALUE:g}.", "Correct them.")
        dates, paths = next(iter(classes.values())).shape
        grid = as_numbers("days", days, "dates")
        if dates < 2:
            raise InputError("values", "One date has no change in value.", "Give today and at least one later date.")
        if grid.size != dates or grid[0] != 0 or (np.diff(grid) <= 0).any():
            cause = f"It should rise from 0, with one value for each of the {dates} dates."
            raise InputError("days", cause, "Count business days from today.")
        extras = regressors_by_class(regressors, list(classes), "regressors × dates × paths", (dates, paths))
        most = max(map(len, extras.values()))
        if most > MAX_REGRESSORS:
            raise InputError("regressors", f"There are {most}.", f"Keep the {MAX_REGRESSORS} that matter most.")
        if paths < (needed := paths_needed(most)):
            raise InputError("values", f"{paths} paths are too few.", f"Simulate {needed} at least; 1,000 is better.")
        flows = {} if cash_flows is None else by_class(cash_flows)
        paid = {name: as_numbers("cash_flows", part, "dates × paths").cumsum(axis=0) for name, part in flows.items()}
        if any(name not in classes or part.shape != (dates, paths) for name, part in paid.items()):
            raise InputError("cash_flows", "They do not match values.", "Give both the same classes, dates and paths.")
        return cls(classes, extras, paid, grid)

    @property
    def paths(self) -> int:
        return next(iter(self.values.values())).shape[1]

    def changes(self, name: str, date: int, close_out: int) -> Floats:
        """In value, with what was paid out in between added back."""
        changes = self.values[name][close_out] - self.values[name][date]
        return changes + self.paid[name][close_out] - self.paid[name][date] if name in self.paid else changes

    def period(self, name: str, date: int, close_out: int) -> Period:
        regressors = self.regressors[name]
        states = np.vstack([self.values[name][date], regressors[:, date]])
        # Today's margin is one number.
        states = states if date else np.zeros_like(states)
        return Period(states, regressors[:, close_out] - regressors[:, date], self.changes(name, date, close_out))

    def close_outs(self, mpor: int) -> Ints:
        """For each date but the last, the later date that is nearest to `mpor` days on."""
        starts = np.arange(self.days.size - 1)
        target = self.days[:-1] + mpor
        above = np.minimum(np.searchsorted(self.days, target), self.days.size - 1)
        below = np.maximum(above - 1, starts + 1)
        return np.where(np.abs(self.days[below] - target) < np.abs(self.days[above] - target), below, above)


def paths_needed(regressors: int) -> int:
    return max(MIN_PATHS, PATHS_PER_COEFFICIENT * (regressors + 2) * (regressors + 3) // 2)


def by_class(values: ByClass) -> Mapping[str, ArrayLike]:
    return values if isinstance(values, Mapping) else {"": values}


def regressors_by_class(
    regressors: ByClass | None, classes: list[str], axes: str, shape: tuple[int, ...]
) -> dict[str, Floats]:
    """One array serves every class; a mapping may leave some classes without."""
    given = regressors if isinstance(regressors, Mapping) else dict.fromkeys(classes, regressors)
    if unknown := set(given) - set(classes):
        raise InputError("regressors", f"There is no asset class {min(unknown)!r}.", "Use the keys of values.")
    arrays = {}
    for name in classes:
        part = given.get(name)
        arrays[name] = np.empty((0, *shape)) if part is None else as_numbers("regressors", part, axes)
        if arrays[name].shape[1:] != shape:
            raise InputError("regressors", f"Its shape is {arrays[name].shape}.", f"Pass {axes}, to match values.")
    return arrays
