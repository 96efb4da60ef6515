"""Signs that a file does not mean what it was read to mean."""

from collections import defaultdict
from dataclasses import replace

from app.kinds.backtest.flags import warn_of_disagreement
from app.kinds.backtest.series import DailySeries, series_names
from app.reading.intake import Intake
from app.reading.levels import note_assumed_level
from marginproof.analyses.backtest import margin_warnings
from marginproof.core.warnings import warning_for_some
from marginproof.core.wording import counted


def warn_of_series(intake: Intake, series: list[DailySeries]) -> list[DailySeries]:
    """The series again, each with the codes of the warnings that are about it."""
    named = dict(zip(series_names(list(map(vars, series))), series, strict=True))
    codes = defaultdict(list)
    for warning, names in margin_warnings({name: one for name, one in named.items() if not one.flags_only}).items():
        intake.add_warnings([warning])
        for name in names:
            codes[name].append(warning.code)
    if gappy := {name: message for name, one in named.items() if (message := _many_gaps(one))}:
        intake.add_warnings([warning_for_some("many_gaps", gappy, len(series))])
    if assumed := {name: one for name, one in named.items() if one.level_assumed}:
        # A fault in the data explains an odd count better than another level does.
        plausible = {name: one for name, one in assumed.items() if not codes[name]}
        note_assumed_level(intake, plausible, len(series), list({one.margin_column for one in assumed.values()}))
    warn_of_disagreement(intake, series)
    return [replace(one, warning_codes=tuple(codes[name])) if codes[name] else one for name, one in named.items()]


def _many_gaps(series: DailySeries) -> str | None:
    missing = int(series.place[-1] - series.place[0]) + 1 - series.place.size
    if series.thinned or missing < max(5, 0.1 * series.place.size):
        return None
    return (
        f"{counted(missing, 'day')} within the period lacked a P&L or a margin, and went untested. "
        "Check the blanks, and that the files' dates agree."
    )
