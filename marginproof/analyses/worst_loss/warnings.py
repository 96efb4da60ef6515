"""Signs that given parameters are in another unit than the prices."""

import math
from collections.abc import Iterator

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import quoted

PLAUSIBLE_FACTOR = 4


def garch_warnings(name: str, returns: Floats, omega: float, alpha: float, beta: float) -> Iterator[DataWarning]:
    """Many packages fit returns in percent, which makes omega 10,000 times as large."""
    variance = np.mean(returns**2)
    ratio = math.sqrt((omega / variance + alpha) / (1 - beta)) if beta < 1 else 1.0
    if not 1 / PLAUSIBLE_FACTOR < ratio < PLAUSIBLE_FACTOR:
        message = (
            f"garch_parameters give {ratio:,.3g} times the volatility of {quoted(name)}. "
            "If omega was fitted to returns in percent, divide it by 10,000."
        )
        yield DataWarning("garch_units", message, prominent=True)
