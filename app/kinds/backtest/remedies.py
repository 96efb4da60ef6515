"""The search for a better margin, for the series of an upload that need it."""

from dataclasses import dataclass, fields, replace

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.series import DailySeries, Side
from app.reading.dates import date_labels
from marginproof import Verdict
from marginproof.analyses.backtest import MAX_REMEDIES, Remedy, find_remedy
from marginproof.core.progress import Progress, steps
from marginproof.core.warnings import DataWarning


@dataclass(frozen=True, kw_only=True)
class SeriesRemedy(Remedy):
    """For the series at `position`. The candidates' daily margins are the series resource `candidates-POSITION`."""

    position: int | None = None
    account: str | None = None
    model: str | None = None
    side: Side | None = None
    basis: str | None = None
    as_of: str | None = None  # The last day seen. Tomorrow is the day after it.


NO_ACCOUNT_FAILS = SeriesRemedy(advice="keep", summary="No account fails on its own, so there is none to remedy.")
NO_AMOUNTS = SeriesRemedy(advice="nothing_holds", summary="Breach flags alone give nothing to build a margin from.")


def with_remedies(
    series: list[DailySeries], wanted: dict[DailySeries, bool], progress: Progress
) -> tuple[Json, Json, list[DataWarning]]:
    """The result's fields, the candidates' daily margins, and any warnings. `wanted` says of each whether it fails."""
    chosen = sorted((one for one in wanted if one.history), key=lambda one: not wanted[one])[:MAX_REMEDIES]
    remedies, stored = [], {}
    warnings: dict[str, DataWarning] = {}
    for one, report in steps(chosen, progress):
        assert one.history
        (history, places), position = one.history(), series.index(one)
        rows = places[one.place]
        found = find_remedy(history, rows, None if one.is_built else one.margin, wanted[one], report)
        figures: Json = {field.name: getattr(found, field.name) for field in fields(Remedy)}
        labels: Json = {name: getattr(one, name) for name in ("account", "model", "side", "basis")}
        as_of = None if one.dates is None else date_labels(np.asarray(one.due[-1:]))[0]
        remedies.append(SeriesRemedy(**figures, **labels, position=position, as_of=as_of))
        margins = {name: values[rows] for name, values in found.margins.items()}
        stored[f"candidates-{position}"] = {"date": one.dates, "pnl": one.pnl, **margins}
        warnings |= {warning.code: warning for warning in found.warnings}
    remedies = remedies or [NO_AMOUNTS if series[0].flags_only else NO_ACCOUNT_FAILS]
    return {"remedy": remedies[0], "further_remedies": remedies[1:]}, stored, list(warnings.values())


def without_a_margin(verdict: Verdict, remedy: Remedy) -> Verdict:
    """The standard margin that stood in is nobody's, so its verdict must not pass for the user's."""
    summary = f"No margin was given, so none is judged. {remedy.summary}"
    return replace(verdict, outcome="inconclusive", summary=summary, findings=(), cleared=(), remarks=())
