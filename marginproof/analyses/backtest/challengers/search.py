"""From a margin and its P&L to a remedy."""

from dataclasses import replace
from functools import partial

import numpy as np

from marginproof.analyses.backtest.challengers.book_changes import book_warnings
from marginproof.analyses.backtest.challengers.judging import OWN, Contest
from marginproof.analyses.backtest.challengers.models import History
from marginproof.analyses.backtest.challengers.past import YEAR
from marginproof.analyses.backtest.challengers.repairs import repairs
from marginproof.analyses.backtest.inputs import Member
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress
from marginproof.core.wording import counted, short_number
from marginproof.stats.margin.remedy import Challenger, Remedy
from marginproof.stats.margin.result import BacktestResult

MIN_EXPECTED = 5  # Separate exceedances, below which the best of many margins is the luckiest.
MIN_DAYS_SHOWN = 30


def find_remedy(
    history: History, rows: Ints, margin: Floats | None, fails: bool, progress: Progress | None = None
) -> Remedy:
    """`margin` is the user's on the `rows` of the history that were tested, and `fails` its verdict on them all."""
    margins = history.standard_margins(progress)
    if history.position is not None:
        margins["fhs_unscaled"] = np.maximum(replace(history, position=None).filtered(), 0)
    own, rows = np.full(history.pnl.size, np.nan), np.asarray(rows)
    if margin is not None:
        own[rows] = margin
        margins = {OWN: np.append(own, np.nan)} | margins | repairs(history, own)
    margins = _long_enough(margins, rows, history)
    common = rows[np.all([~np.isnan(values[rows]) for values in margins.values()], axis=0)]
    contest = Contest(history.outcomes, margins, common, history.parameters)
    candidates = contest.candidates() if common.size >= MIN_DAYS_SHOWN else []
    remedy = _advice(contest, candidates, fails) if _can_choose(common.size, history) else _too_short(common.size)
    stressed = contest.stressed if candidates else None
    remedy = replace(
        remedy,
        observations=common.size,
        stressed_days=None if stressed is None else int(stressed.sum()),
        candidates=tuple(candidates),
    )
    return remedy.carrying(
        margins={name: values[:-1] for name, values in margins.items()}, warnings=book_warnings(history, own)
    )


def with_remedy(result: BacktestResult, history: History, member: Member) -> BacktestResult:
    remedy = find_remedy(history, member.rows, member.case.margin, result.verdict.outcome == "fail")
    return result.carrying(remedy=remedy, warnings=(*result.warnings, *remedy.warnings))


def _can_choose(days: int, history: History) -> bool:
    expected = days * history.parameters.alpha
    return (
        expected >= MIN_EXPECTED and expected >= MIN_EXPECTED * history.parameters.count_distribution(days).dispersion
    )


def _long_enough(margins: dict[str, Floats], rows: Ints, history: History) -> dict[str, Floats]:
    """Without those that begin so late that too few days would be left to the others."""
    days = {name: int(np.count_nonzero(~np.isnan(values[rows]))) for name, values in margins.items()}
    return {
        name: values
        for name, values in margins.items()
        if days[name] >= days["hs"] - 2 * history.outcome_lag or _can_choose(days[name], history)
    }


def _too_short(days: int) -> Remedy:
    summary = (
        f"The sample is too short to choose a remedy: the models need {YEAR} days to start, which leaves "
        f"{counted(days, 'day')} to judge them on, where about {MIN_EXPECTED} separate exceedances must be expected."
    )
    return Remedy(advice="too_short", summary=summary)


def _advice(contest: Contest, candidates: list[Challenger], fails: bool) -> Remedy:
    own = next((one for one in candidates if one.name == OWN), None)
    holding = [one for one in candidates if one.holds and not (one is own and fails)]
    if not holding:
        best = next(one for one in candidates if one is not own)
        fate = "fails" if best.outcome == "fail" else "passes only narrowly"
        summary = (
            f"None of the {len(candidates)} margins clearly holds on these {contest.rows.size:,} days. "
            f"The best by score is {_described(best)}, which {fate}."
        )
        return Remedy(advice="keep" if own and not fails else "nothing_holds", summary=summary)
    cheapest = min(holding, key=lambda one: one.mean_margin)
    steadiest = min(holding, key=lambda one: (one.largest_call_30_days, one.mean_margin))
    chosen, summary = partial(Remedy, cheapest=cheapest, steadiest=steadiest), _choice(cheapest, steadiest)
    if not own:
        return chosen(advice="choose", summary=summary)
    if not fails and own.in_confidence_set:
        summary = f"Your margin is as good as any of the {len(candidates) - 1} others, as far as this sample can show."
        return chosen(advice="keep", summary=summary)
    if not fails:
        return chosen(advice="keep", summary=f"Your margin does not fail, and needs no remedy. {summary}")
    exceeded = counted(cheapest.exceedances, "time")
    summary += f" On the days compared, the cheapest is exceeded {exceeded}, against your {own.exceedances:,}"
    if own.stressed_exceedances and contest.stressed is not None:
        turbulent = counted(int(contest.stressed.sum()), "turbulent day")
        summary += f"; on the {turbulent}, {cheapest.stressed_exceedances:,} against your {own.stressed_exceedances:,}"
    return chosen(advice="replace", summary=f"{summary}.")


def _choice(cheapest: Challenger, steadiest: Challenger) -> str:
    if cheapest is steadiest:
        return f"The cheapest margin that holds is also the steadiest: {_described(cheapest)}."
    return f"The cheapest margin that holds is {_described(cheapest)}; the steadiest is {_described(steadiest)}."


def _described(candidate: Challenger) -> str:
    title = candidate.title if candidate.title[1].isupper() else candidate.title[0].lower() + candidate.title[1:]
    if candidate.name == OWN:
        return title
    cost = (
        f"{_amount(candidate.mean_margin)} on average"
        if candidate.cost is None
        else f"{candidate.cost:.2f} times your cost"
    )
    tomorrow = "" if candidate.tomorrow is None else f", {_amount(candidate.tomorrow)} tomorrow"
    return f"{title} ({cost}{tomorrow})"


def _amount(value: float) -> str:
    return short_number(value, 0 if value >= 100 else 2)
