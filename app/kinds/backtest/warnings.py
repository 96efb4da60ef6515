"""Signs that a file does not mean what it was read to mean."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from app.kinds.backtest.columns import BREACH
from app.kinds.backtest.series import DailySeries, series_names
from app.reading.cells import Column
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.roles import MARGIN
from app.reading.vocabulary import words_of
from marginproof.analyses.backtest import SIGN_REMEDY, margin_warnings
from marginproof.core.warnings import warning_for_some
from marginproof.core.wording import counted, listed, quoted


def warn_of_series(intake: Intake, series: list[DailySeries]) -> list[DailySeries]:
    """The series again, each with the codes of the warnings that are about it."""
    named = dict(zip(series_names([(one.account, one.model, one.side) for one in series]), series, strict=True))
    codes = defaultdict(list)
    for warning, names in margin_warnings(named).items():
        intake.add_warnings([warning])
        for name in names:
            codes[name].append(warning.code)
    if gappy := {name: message for name, one in named.items() if (message := _many_gaps(one))}:
        intake.add_warnings([warning_for_some("many_gaps", gappy, len(series))])
    for column in intake.columns(BREACH):
        _compare_flags(intake, column, [one for one in series if one.table is intake.table_of(column)])
    return [replace(one, warning_codes=tuple(codes[name])) for name, one in named.items()]


def _many_gaps(series: DailySeries) -> str | None:
    missing = int(series.place[-1] - series.place[0]) + 1 - series.place.size
    if series.thinned or missing < max(5, 0.1 * series.place.size):
        return None
    return (
        f"{counted(missing, 'day')} within the period lacked a P&L or a margin, and went untested. "
        "Check the blanks, and that the files' dates agree."
    )


def _compare_flags(intake: Intake, column: Column, series: list[DailySeries]) -> None:
    flags = intake.flags(column)
    differences: dict[tuple[str, str], list[str]] = defaultdict(list)
    mirrored = True
    for one in series:
        theirs = flags[one.at]
        differ = np.flatnonzero(~np.isnan(theirs) & (theirs != one.hits))
        days = [f"row {row}" for row in column.rows[one.at[differ]]]
        differences[one.model, one.side] += days if one.dates is None else date_labels(one.dates[differ])
        mirrored &= bool(theirs.any()) and np.array_equal(theirs == 1, one.mirrored_hits)
    if not differences or _flags_another_margin(intake, column, {model for model, _ in differences}):
        return
    if closest := min(differences.values(), key=len):
        hint = (
            f"They agree if the sign is turned round. {SIGN_REMEDY}" if mirrored else "Check the sign and margin_lag."
        )
        message = f"The flags in {quoted(column.name)} disagree with ours on {counted(len(closest), 'day')}"
        intake.warn("flags_disagree", f"{message}: {listed(closest, 4)}. {hint}", prominent=True)


def _flags_another_margin(intake: Intake, column: Column, models: set[str]) -> bool:
    """Whether the header points to a margin that was not tested, as breach_var does when only IM is."""
    subject = set(words_of(BREACH.remainder(column.name)))
    untested = [other.name for other in intake.columns(None) if MARGIN.suits(other.name)]
    return any(subject & set(words_of(name)) for name in untested) and not any(
        subject & set(words_of(name)) for name in models
    )
