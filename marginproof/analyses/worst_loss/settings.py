from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from marginproof.core.arguments import Range
from marginproof.core.arrays import Floats
from marginproof.core.errors import InputError
from marginproof.volatility.history import DayError, History, when

Model = Literal[
    "unweighted",
    "ewma",
    "blended",
    "half_kernel",
    "fourier_printed",
    "fourier_symmetric",
    "hs",
    "fhs",
    "arch",
    "arch_constant",
    "garch_fixed",
    "garch_rolling",
    "gjr",
]
MODELS: tuple[Model, ...] = get_args(Model)
OWN = "own"
TESTS = ("chi_square", "berkowitz")

# Each model's name in a sentence, and the parameter that is swept.
TITLES: dict[str, tuple[str, str | None]] = {
    OWN: ("Your volatility", None),
    "unweighted": ("Unweighted", None),
    "ewma": ("EWMA", "decay"),
    "blended": ("Blended EWMA", "decay"),
    "half_kernel": ("Normal half-kernel", "half-life"),
    "fourier_printed": ("Fourier filter as printed", "half-life"),
    "fourier_symmetric": ("Symmetric Fourier low-pass", "half-life"),
    "hs": ("Historical simulation", None),
    "fhs": ("Filtered historical simulation", "decay"),
    "arch": ("ARCH by path simulation", "alpha"),
    "arch_constant": ("ARCH held constant", "alpha"),
    "garch_fixed": ("Fixed GARCH", None),
    "garch_rolling": ("Rolling GARCH", None),
    "gjr": ("Rolling GJR-GARCH", None),
}

WINDOW = 512
DECAYS = (0.9, 0.91, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.975, 0.98, 0.985, 0.99, 0.995)
HALF_LIVES = (10.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 80.0, 100.0)
ARCH_ALPHAS = (0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.3)
MIN_PERIODS = 20


@dataclass(frozen=True, kw_only=True)
class Settings:
    horizon: int
    forward: int
    window: int | None
    models: Sequence[str]
    decays: Sequence[float]
    half_lives: Sequence[float]
    arch_alphas: Sequence[float]
    arch_omega: float | None
    garch_parameters: Sequence[float] | None
    filter_centre: float | None
    low_pass_centre: float | None
    filter_width: float
    volatility_scale: float
    test: str
    bins: int | None
    paths: int
    significance: float
    simulations: int
    seed: int

    def __post_init__(self) -> None:
        if self.garch_parameters is not None:
            given = Range(0.0, 1e100).check_each("garch_parameters", self.garch_parameters)
            if len(given) != 3 or given[0] <= 0 or given[1] + given[2] > 1:
                remedy = "Give omega, alpha and beta, with omega above 0 and alpha + beta at most 1."
                raise InputError("garch_parameters", f"It is {list(given)}.", remedy)

    @property
    def days_in_window(self) -> int:
        """The user's own volatility needs no window."""
        return self.window or (WINDOW if self.models else 0)

    def values_of(self, model: str) -> tuple[float | None, ...]:
        lists = {"decay": self.decays, "half-life": self.half_lives, "alpha": self.arch_alphas}
        parameter = TITLES[model][1]
        return tuple(sorted(map(float, lists[parameter]))) if parameter else (None,)

    def span(self, history: History, own: Floats | None) -> tuple[int, int]:
        """The returns known at the first forecast and at the last, once the history is found to be long enough."""
        first, last = self.days_in_window, history.returns.size
        purpose = f"a window of {first:,} and " if first else ""
        needed = self.forward + MIN_PERIODS * self.horizon
        remedy = f"Supply a longer history, or shorten horizon{' or window' if first else ''}."
        history.require(first + needed, f"{purpose}{MIN_PERIODS} periods of {self.horizon}", remedy)
        if own is None:
            return first, last
        values = own[history.origins]
        given = first + np.flatnonzero(~np.isnan(values[first:]))
        if not given.size or min(given[-1] + self.horizon + self.forward, last) - given[0] < needed:
            cause = f"It is given on {given.size:,} of the days to test, and {MIN_PERIODS} periods take {needed:,}."
            raise InputError("volatility", cause, "Supply it for more days, or shorten horizon.")
        first, last = int(given[0]), int(given[-1])
        if (bad := ~(values[first : last + 1] > 1e-100)).any():
            day = int(history.origins[first + bad.argmax()])
            cause = f"It is missing or zero on {when(history.labels[day])}."
            raise DayError(
                "volatility", cause, "Give a positive estimate for each day from its first to its last.", day
            )
        return first, last
