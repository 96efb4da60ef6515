"""The confidence of each margin: from the option, the header, a column or a title."""

import re

import numpy as np

from app.kinds.backtest.columns import CONFIDENCE
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model
from app.reading.cells import Column
from app.reading.header_figures import confidence_in, settled_levels
from app.reading.intake import Intake
from app.reading.vocabulary import words_of
from marginproof.core.arguments import Default
from marginproof.core.wording import percent, quoted

_ABOUT_A_LEVEL = re.compile(r"(?i)confiden|konfidenz|confianc|confianz|\bvar\b|quantil|^[^a-z]*%|[a-z]{3} 9[\d.,]+ ?%$")


def confidence_levels(intake: Intake, options: BacktestOptions, models: list[Model]) -> dict[Column, float]:
    """The level of every margin and super margin column."""
    elsewhere = _from_column(intake) or _from_titles(intake, options)
    stated = {model.margin: confidence_in(model.header_of(model.margin)) or elsewhere for model in models}
    supers = [(model, model.extras["super_margin"]) for model in models if "super_margin" in model.extras]
    super_stated = {column: confidence_in(model.header_of(column)) for model, column in supers}
    levels = settled_levels(intake, stated, "confidence", options.confidence, Default.confidence)
    for model in models if not options.confidence and not elsewhere else []:
        header, level = model.header_of(model.margin), levels[model.margin]
        if re.search(r"(?i)var[ _]?5$|[^\d.]9[08]$", header):  # As likely to be days, or a window, as a level.
            message = f"{quoted(model.margin.name)} was tested at {percent(level)}. If that is wrong, set confidence."
            intake.warn("confidence_unclear", message, prominent=True)
    return levels | settled_levels(
        intake, super_stated, "super_confidence", options.super_confidence, Default.super_confidence
    )


def _from_column(intake: Intake) -> float | None:
    # A column named alpha is a level only if it holds one figure throughout, since a fund may have that name.
    alphas = [c for c in intake.columns(None) if words_of(c.name) == ("alpha",) and len(set(c.sample)) == 1]
    intake.assign([column for column in alphas if confidence_in(column.sample[0])], CONFIDENCE)
    columns = [column for column in intake.columns(CONFIDENCE) if column.sample]
    if not columns:
        return None
    values = np.concatenate([intake.numbers(column)[column.present] for column in columns])
    fractions = np.where(values > 1, values / 100, values)
    levels = np.unique(np.maximum(fractions, 1 - fractions).round(8))
    if levels.size > 1 or not 0.8 <= levels[0] < 1:
        remedy = "Upload one level at a time, or list the column in ignore_columns."
        raise columns[0].problem("The column does not hold one confidence level.", remedy, option="ignore_columns")
    return float(levels[0])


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
