from dataclasses import dataclass

import numpy as np

from app.core.documents import Json
from app.reports.stored import Stored
from marginproof.analyses.backtest import rolling_coverage
from marginproof.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Days:
    """A stored series, ready to draw and to list."""

    labels: np.ndarray  # Dates, or day numbers where the file had none.
    pnl: Floats
    margin: Floats
    super_margin: Floats | None
    hit_days: Ints
    stressed: Flags | None  # None in runs stored without it.
    rolling_coverage: Floats

    @classmethod
    def load(cls, run: Stored, position: int) -> "Days":
        stored: Json = run.series(str(position))
        dates = np.array(stored["date"], "M8[s]") if stored["date"] else None
        return cls(
            labels=np.array(stored["date"] or range(1, len(stored["pnl"]) + 1)),
            pnl=np.array(stored["pnl"], dtype=float),
            margin=np.array(stored["margin"], dtype=float),
            super_margin=np.array(stored["super_margin"], dtype=float) if "super_margin" in stored else None,
            hit_days=np.flatnonzero(stored["exceedance"]),
            stressed=np.array(stored["stressed"], dtype=bool) if "stressed" in stored else None,
            rolling_coverage=rolling_coverage(np.array(stored["exceedance"], dtype=bool), dates),
        )

    @property
    def axis_title(self) -> str | None:
        return "Day" if self.labels.dtype.kind == "i" else None

    def exceedances(self) -> list[Json]:
        gaps = [None, *np.diff(self.hit_days).tolist()]
        return [
            {
                "date": self.labels[day].item(),
                "loss": _known(-self.pnl[day]),
                "margin": _known(self.margin[day]),
                "uncovered": _known(-(self.pnl[day] + self.margin[day])),
                "days_since_last": gap,
                "super": None if self.super_margin is None else bool(self.pnl[day] < -self.super_margin[day]),
                "stressed": None if self.stressed is None else bool(self.stressed[day]),
            }
            for day, gap in zip(self.hit_days, gaps, strict=False)
        ]


def _known(amount: float) -> float | None:
    return None if np.isnan(amount) else float(amount)
