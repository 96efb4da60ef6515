"""The confidence of each margin: from the option, the header, a column or a title."""

import re
from dataclasses import dataclass

import numpy as np

from app.core.problems import each_of
from app.kinds.backtest.columns import CONFIDENCE
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model
from app.kinds.backtest.splits import WHOLE, Split, levels_in
from app.reading.cells import Column
from app.reading.header_figures import confidence_in
from app.reading.intake import Intake
from app.reading.levels import confidence_elsewhere, settled_levels
from app.reading.vocabulary import words_of
from marginproof.core.arguments import Default
from marginproof.core.wording import percent, quoted

_ABOUT_A_LEVEL = re.compile(r"(?i)confiden|konfidenz|confianc|confianz|\bvar\b|quantil|^[^a-z]*%|[a-z]{3} 9[\d.,]+ ?%$")
TAILS = {"1": 0.99, "2.5": 0.975, "5": 0.95, "10": 0.9}


@dataclass(frozen=True)
class Levels:
    """`of` has every margin and super margin column. `assumed` are those whose level nobody stated."""

    of: dict[Column, float]
    assumed: set[Column]


def confidence_levels(intake: Intake, options: BacktestOptions, models: list[Model], split: Split = WHOLE) -> Levels:
    chosen, own = options.common_confidence, _chosen_by_name(options, models, split)
    elsewhere = (
        confidence_in(split.model or "") or split.confidence or _from_column(intake) or _from_titles(intake, options)
    )
    tails = _numbered_by_tail(intake, models)
    stated = {
        model.margin: split.confidence
        or confidence_in(model.header_of(model.margin))
        or tails.get(model.margin)
        or elsewhere
        or confidence_elsewhere(intake, model.margin)
        for model in models
        if model.margin not in own
    }
    supers = [(model, model.extras["super_margin"]) for model in models if "super_margin" in model.extras]
    super_stated = {column: confidence_in(model.header_of(column)) for model, column in supers}
    levels = settled_levels(intake, stated, "confidence", chosen, Default.confidence) | own
    for model in models if not options.confidence and not elsewhere and len(tails) < 2 else []:
        header, level = model.header_of(model.margin), levels[model.margin]
        if re.search(r"(?i)var[ _]?5$|[^\d.]9[08]$", header):  # As likely to be days, or a window, as a level.
            message = f"{quoted(model.margin.name)} was tested at {percent(level)}. If that is wrong, set confidence."
            fixes = each_of("confidence", dict.fromkeys((f"{100 * level:g}", "95", "99")))
            intake.warn("confidence_unclear", message, *fixes, prominent=True)
    levels |= settled_levels(
        intake, super_stated, "super_confidence", options.super_confidence, Default.super_confidence
    )
    return Levels(levels, {column for column, level in stated.items() if not level and not chosen})


def _chosen_by_name(options: BacktestOptions, models: list[Model], split: Split) -> dict[Column, float]:
    chosen = (
        {name.casefold(): level for name, level in options.confidence.items()}
        if isinstance(options.confidence, dict)
        else {}
    )
    names = [
        (model.margin, name.casefold())
        for model in models
        for name in (model.name, model.margin.name, split.model or "")
    ]
    return {column: chosen[name] for column, name in names if name in chosen}


def _numbered_by_tail(intake: Intake, models: list[Model]) -> dict[Column, float]:
    """As in var1 and var5. Such numbers are days instead if the margins grow with them."""
    ends = {
        model.margin: re.search(r"(?i)(?:var|q)[ _]?(\d+(?:\.\d)?)$", model.header_of(model.margin)) for model in models
    }
    numbers = {column: end[1] for column, end in ends.items() if end and not confidence_in(end[0])}
    if not set(numbers.values()) <= TAILS.keys() or set(numbers.values()) in ({"1"}, {"10"}):
        return {}
    ordered = sorted(numbers, key=lambda column: float(numbers[column]))
    sizes = [np.nanmean(np.abs(intake.numbers(column))) for column in ordered]
    if len(set(numbers.values())) > 1 and sizes[0] <= sizes[-1]:
        return {}
    return {column: TAILS[number] for column, number in numbers.items()}


def _from_column(intake: Intake) -> float | None:
    # A column named alpha is a level only if it holds one figure throughout, since a fund may have that name.
    alphas = [c for c in intake.columns(None) if words_of(c.name) == ("alpha",) and len(set(c.sample)) == 1]
    intake.assign([column for column in alphas if confidence_in(column.sample[0])], CONFIDENCE)
    columns = [column for column in intake.columns(CONFIDENCE) if column.sample]
    levels = {level for column in columns for level in np.unique(levels_in(intake, column)[column.present]).tolist()}
    if len(levels) > 1:
        remedy = "Send one level at a time, or keep one with where."
        raise columns[0].problem("The column does not hold one confidence level.", remedy, option="where")
    return levels.pop() if levels else None


def _from_titles(intake: Intake, options: BacktestOptions) -> float | None:
    remarks = [remark for table in intake.tables for remark in table.remarks if _ABOUT_A_LEVEL.search(remark)]
    figures = (figure for remark in remarks for figure in re.findall(r"[\d.,]+ ?%|\b0[.,]9\d+", remark))
    levels = {level for figure in figures if (level := confidence_in(figure))}
    if len(levels) > 1 and not options.confidence:
        message = "The rows around the header give several levels. Put each in its margin's header, as in VaR_95."
        intake.warn("confidence_unclear", message, prominent=True)
    if len(levels) != 1:
        return None
    intake.warn("assumed", f"The file's title gives a confidence of {percent(min(levels))}.")
    return levels.pop()
