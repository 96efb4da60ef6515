"""A caller's own forecasts of several factors, joined by origin and horizon."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from marginproof.analyses.risk_factor.joint import TOO_FEW, TOO_SHORT, Joint, Scores, Unjoined, matrix_root, of_pairs
from marginproof.analyses.risk_factor.synthetic import SIGNS
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress, steps
from marginproof.core.wording import counted
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.forecasts import Forecasts
from marginproof.stats.pit.brownian import batch_sizes, null_scores
from marginproof.stats.pit.distances import NEAREST_TO_EDGE
from marginproof.stats.pit.pits import randomised_pits

# Standard errors by which scenarios must correlate to be taken as joint, and the correlation that marks them as sorted.
EVIDENT, LOCKSTEP = 6, 0.9


class OwnJoint:
    """`rows` holds, by horizon, the forecasts that every factor has with an outcome: factors × origins."""

    def __init__(
        self, forecasts: Forecasts, names: Sequence[str], mpor: int | None, weights: Mapping[int, float]
    ) -> None:
        self.forecasts, self.names = forecasts, list(names)
        known = np.flatnonzero(~np.isnan(forecasts.pit) & np.isin(forecasts.series, names))
        keys = pd.MultiIndex.from_arrays(
            [one[known] for one in (forecasts.horizon, forecasts.origin, forecasts.series)]
        )
        table = pd.Series(known, keys).unstack().reindex(columns=self.names).dropna().astype(np.int64)
        rows: dict[int, Ints] = {int(h): part.to_numpy().T for h, part in table.groupby(level=0)} if names else {}
        self.design = Design({horizon: forecasts.day[at[0]] for horizon, at in rows.items()}, mpor, weights)
        self.rows = {horizon: rows[horizon] for horizon in self.design.windows}

    def joint(self, correlation: Floats | None) -> Joint | Unjoined:
        """Without the model's `correlation`, the simulated factors move together as the outcomes did."""
        if len(self.names) < 2 or not self.rows:
            return Unjoined(TOO_FEW if len(self.names) < 2 else TOO_SHORT)
        scores = {horizon: _normal(self.forecasts.pit[at]) for horizon, at in self.rows.items()}
        matrix = _correlation(np.hstack(list(scores.values()))) if correlation is None else correlation
        root, count = matrix_root(matrix), sum(at.shape[1] for at in self.rows.values())

        def paths(draws: int, random: np.random.Generator, progress: Progress) -> Iterator[Scores]:
            for size in batch_sizes(draws, len(root) ** 2 * count, progress):
                parts = list(null_scores(self.design.windows, size * len(root), random))
                apart = {h: np.concatenate([part[h] for part in parts]).reshape(size, len(root), -1) for h in self.rows}
                yield Scores({horizon: root @ values for horizon, values in apart.items()}, lambda: of_pairs(matrix))

        return Joint(
            names=self.names,
            design=self.design,
            alignment=f"The factors are joined on the {counted(count, 'forecast')} that all have with an outcome.",
            observed=Scores({horizon: values[None] for horizon, values in scores.items()}, lambda: of_pairs(matrix)),
            paths=paths,
        )

    def look_joint(self, scenarios: Floats) -> bool:
        """Whether a scenario is evidently one state of all the factors, and not merely the same rank of each."""
        if len(self.names) < 2 or not self.rows or np.isnan(scenarios[np.hstack(list(self.rows.values()))]).any():
            return False
        sizes = np.abs(of_pairs(self._scenario_correlation(scenarios)))
        # The same random numbers may serve every date, so only the number of scenarios counts.
        evident = sizes.max() > min(EVIDENT / np.sqrt(scenarios.shape[1]), LOCKSTEP)
        at = next(iter(self.rows.values()))[:, 0]
        same_order = (np.argsort(scenarios[at]) == np.argsort(scenarios[at[0]])).all(axis=1).sum() > 1
        return bool(evident and not same_order)

    def of_scenarios(self, scenarios: Floats, realised: Floats, seed: int, progress: Progress) -> Joint | Unjoined:
        """Each synthetic outcome is ranked among the synthetic scenarios, which holds for any kind of dependence."""
        joint = self.joint(self._scenario_correlation(scenarios) if self.rows else None)
        if isinstance(joint, Unjoined):
            return joint
        random, synthetic = np.random.default_rng([seed, 5]), {}
        for (horizon, at), report in steps(self.rows.items(), progress):
            # The outcome is standardised with its scenarios, so that under the model it is one more of them.
            values = _standardised(np.concatenate([realised[at][..., None], scenarios[at]], axis=-1))
            pits = [
                [randomised_pits(mixed[:, 0], mixed[:, 1:], random) for mixed in one + SIGNS[:, None, None] * other]
                for (one, other), _ in steps(list(combinations(values, 2)), report)
            ]
            synthetic[horizon] = _normal(np.swapaxes(pits, 0, 1))[None]
        return replace(joint, synthetic=synthetic)

    def _scenario_correlation(self, scenarios: Floats) -> Floats:
        values = _standardised(scenarios[np.hstack(list(self.rows.values()))])
        return _correlation(np.nan_to_num(values).reshape(len(self.names), -1))


def _normal(pits: Floats) -> Floats:
    return special.ndtri(np.clip(pits, NEAREST_TO_EDGE, 1 - NEAREST_TO_EDGE))


def _standardised(values: Floats) -> Floats:
    spread = np.nanstd(values, axis=-1, keepdims=True)
    return (values - np.nanmean(values, axis=-1, keepdims=True)) / np.where(spread > 0, spread, 1)


def _correlation(rows: Floats) -> Floats:
    scores = _standardised(rows)
    return np.where(np.eye(len(rows)), 1.0, scores @ scores.T / rows.shape[1])
