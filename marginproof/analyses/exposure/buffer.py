"""The capital buffer: the relative error in EEPE, counted only where the backtest doubts the model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from marginproof.analyses.exposure.profiles import Profiles
from marginproof.analyses.exposure.result import Buffer, Columns, CounterpartyResult
from marginproof.core.wording import counted, listed

# A counterparty with no forecast in the last quarter has left the book.
CURRENT_DAYS = 63
# A capital horizon this far from the one asked for is pointed out.
HORIZON_TOLERANCE = 0.1


def p_value_weight(quantile: float, lower: float, upper: float) -> float:
    return min(max(quantile - lower, 0.0) / (upper - lower), 1.0)


def capital_buffer(
    counterparties: Sequence[CounterpartyResult], profiles: Mapping[str, Profiles], regulatory_eepe: float | None
) -> tuple[Buffer, tuple[CounterpartyResult, ...], Columns]:
    """The buffer, the counterparties with their shares of it, and its terms on each date."""
    eepe, notes = _latest_eepe(counterparties, profiles)
    notes += _horizon_notes(counterparties, profiles)
    buffer = Buffer(eepe=eepe, regulatory_eepe=regulatory_eepe, notes=tuple(notes))
    included = [one for one in counterparties if one.weight is not None]
    if not included:
        reason = f"No counterparty can be given a weight. {counterparties[0].reason}"
        return replace(buffer, reason=reason), tuple(counterparties), {}
    if left_out := [one.name for one in counterparties if one.weight is None]:
        notes.append(f"Left out of the buffer, for want of history at the capital horizon: {listed(left_out)}.")

    if unweighted := [one.name for one in included if one.verdict.outcome == "fail" and not one.weight]:
        notes.append(
            f"Rejected over all horizons, yet given no weight: {listed(unweighted)}. The weight comes from the test at "
            "the capital horizon alone, which has little power, so the buffer may be too small."
        )

    settled = [profiles[one.name].settled for one in included]
    dates = np.unique(np.concatenate([one["origin"] for one in settled]))
    errors, totals = (np.array([_in_force(one, name, dates) for one in settled]) for name in ("error", "eepe"))
    total = totals.sum(axis=0)
    exposed = total > 0
    if not exposed.any():
        reason = "The forecast EEPE is zero at every origin, so no multiple of it can cover an error."
        return replace(buffer, reason=reason, notes=tuple(notes)), tuple(counterparties), {}
    if not exposed.all():
        notes.append(f"Left out of the buffer, since the forecast EEPE is zero: {counted((~exposed).sum(), 'origin')}.")
    relative = errors[:, exposed] / total[exposed]
    weighted = relative * np.array([one.weight for one in included])[:, None]
    contributions = dict(zip((one.name for one in included), (weighted.mean(axis=1) + 0.0).tolist(), strict=True))

    uncapped = max(0.0, sum(contributions.values()))
    buffered = eepe * (1 + uncapped)
    capped = regulatory_eepe is not None and buffered > regulatory_eepe
    buffered = min(buffered, regulatory_eepe or buffered)
    buffer = replace(
        buffer,
        value=max(0.0, buffered / eepe - 1) if capped else uncapped,
        uncapped=uncapped,
        unweighted=float(relative.sum(axis=0).mean()),
        capped=capped,
        origins=int(exposed.sum()),
        buffered_eepe=buffered,
        notes=tuple(notes),
    )
    shared = tuple(
        replace(one, contribution=part, share=part / uncapped if uncapped and part is not None else None)
        for one in counterparties
        for part in [contributions.get(one.name)]
    )
    history = {"origin": dates[exposed], "eepe": total[exposed], "error": errors.sum(axis=0)[exposed]}
    return buffer, shared, history | {"unweighted": relative.sum(axis=0), "weighted": weighted.sum(axis=0)}


def _in_force(settled: Columns, name: str, dates: np.ndarray) -> np.ndarray:
    """On each date the counterparty's latest figure, so that books forecast on different days still add up."""
    latest = np.searchsorted(settled["origin"], dates, "right") - 1
    return np.where((latest >= 0) & (dates <= settled["origin"][-1]), settled[name][latest], 0.0)


def _latest_eepe(every: Sequence[CounterpartyResult], profiles: Mapping[str, Profiles]) -> tuple[float, list[str]]:
    today = max(one.day[-1] for one in profiles.values())
    gone = [one.name for one in every if profiles[one.name].day[-1] < today - CURRENT_DAYS]
    notes = [f"Left out of the latest EEPE, having no forecast in the last quarter: {listed(gone)}."] if gone else []
    return sum((one.latest_eepe for one in every if one.name not in gone), 0.0), notes


def _horizon_notes(every: Sequence[CounterpartyResult], profiles: Mapping[str, Profiles]) -> list[str]:
    target = next(iter(profiles.values())).target_horizon
    far = [one for one in every if abs(one.capital_horizon - target) > HORIZON_TOLERANCE * target]
    named = listed([f"{one.name} ({one.capital_horizon})" for one in far])
    return [f"For want of a horizon near {target} days, EEPE and the weight use another: {named}."] if far else []
