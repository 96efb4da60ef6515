"""The P&L attribution test: does the risk model's P&L follow the hypothetical one?"""

from fractions import Fraction
from typing import Any

import numpy as np

from marginproof.core.distributions import ranks
from marginproof.stats.margin.rules.rule import Attribution, Book, Rule

SOURCE = "Regulation (EU) 2022/2059, Art. 7 to 9"
GREEN_SPEARMAN, RED_SPEARMAN = Fraction("0.80"), Fraction("0.70")
GREEN_KS, RED_KS = Fraction("0.09"), Fraction("0.12")


def since(attribution: Attribution, first_day: Any) -> Attribution:
    return Attribution(*(values[attribution.days >= first_day] for values in attribution))


def attribution_rules(book: Book, pnls: Attribution) -> list[Rule]:
    # As fractions, so that a figure exactly on a limit is not carried over it by rounding.
    correlation, gap = _spearman(pnls), _ks(pnls)
    zone = None
    if correlation is not None and gap is not None:
        is_green, is_red = correlation > GREEN_SPEARMAN and gap < GREEN_KS, correlation < RED_SPEARMAN or gap > RED_KS
        zone = "green" if is_green else "red" if is_red else "amber"
    common: dict[str, Any] = {"account": book.account, "basis": book.basis, "source": SOURCE}
    return [
        Rule(
            key="pla_spearman",
            title="Attribution: Spearman",
            value=None if correlation is None else float(correlation),
            limit=float(GREEN_SPEARMAN),
            met=None if correlation is None else correlation > GREEN_SPEARMAN,
            unit="number",
            **common,
        ),
        Rule(
            key="pla_ks",
            title="Attribution: Kolmogorov-Smirnov",
            value=None if gap is None else float(gap),
            limit=float(GREEN_KS),
            met=None if gap is None else gap < GREEN_KS,
            unit="number",
            **common,
        ),
        Rule(
            key="pla_zone",
            title="Attribution zone",
            value=zone,
            limit="green",
            met=None if zone is None else zone == "green",
            unit="zone",
            detail=f"On {pnls.days.size} days with both P&Ls",
            **common,
        ),
    ]


def _spearman(pnls: Attribution) -> Fraction | None:
    if pnls.days.size < 2 or not (np.ptp(pnls.hypothetical) and np.ptp(pnls.theoretical)):
        return None
    correlation = np.corrcoef(ranks(pnls.hypothetical), ranks(pnls.theoretical))[0, 1]
    return Fraction(f"{correlation:.13f}")


def _ks(pnls: Attribution) -> Fraction | None:
    if not pnls.days.size:
        return None
    values = np.concatenate([pnls.hypothetical, pnls.theoretical])
    first, second = (np.sort(own).searchsorted(values, "right") for own in (pnls.hypothetical, pnls.theoretical))
    return Fraction(int(np.abs(first - second).max()), pnls.days.size)
