"""From the files to each portfolio's IM and VaR."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from app.kinds.im_scaling.options import IM, VAR, ScalingOptions
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.dates import Times
from app.reading.initial_margin.columns import PORTFOLIO
from app.reading.intake import Intake
from app.reading.long_tables import Records
from app.reading.roles import DATE, Role
from app.reading.table import Table
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted

NOUNS = {"var": "VaR", "im": "margin"}


@dataclass(frozen=True)
class History:
    portfolio: str | None
    dates: Times
    im: Floats
    var: Floats


def prepare(intake: Intake, options: ScalingOptions) -> Prepared:
    by_role = {role: [table for table in intake.tables if intake.columns(role, table)] for role in (IM, VAR)}
    apart = all(by_role.values()) and all((table in by_role[IM]) != (table in by_role[VAR]) for table in intake.tables)
    if apart:
        records = _joined(_read(intake, (IM,), by_role[IM]), _read(intake, (VAR,), by_role[VAR]))
    else:
        records = _read(intake, (VAR, IM), intake.tables)
    days = records.frame.groupby(records.frame.get("portfolio", lambda _: 0), observed=True)["im"].transform("size")
    records.leave_out(days < 2, "date", "a portfolio with only one day", prominent=True)

    records.frame = records.frame.sort_values("date")
    histories = [
        History(labels["portfolio"], *(rows[name].to_numpy() for name in ("date", "im", "var")))
        for labels, rows in records.groups("portfolio")
    ]
    description = f"IM / VaR for {counted(len(histories), 'portfolio')}, from {counted(len(records.frame), 'row')}."
    return Prepared(histories, Size.of(len(rows) for _, rows in records.groups("portfolio")), description)


def _read(intake: Intake, amounts: Sequence[Role], tables: Sequence[Table]) -> Records:
    records = Records(intake, (DATE, *amounts), (PORTFOLIO,), tables)
    records.refuse_blanks("portfolio")
    keys = records.present("portfolio", "date")
    records.refuse_repeats(keys, "Keep one row for each date, or tell portfolios apart with portfolio_column.")
    for name in (role.name for role in amounts):
        records.leave_out(records.frame[name].isna(), name, f"a blank {NOUNS[name]}")
        records.leave_out_unless_positive(name, NOUNS[name])
    return records


def _joined(margins: Records, risks: Records) -> Records:
    """The margin's rows, with the VaR of the same date and portfolio from the other files."""
    for one, other in ((margins, risks), (risks, margins)):
        if "portfolio" in other and "portfolio" not in one:
            raise one.intake.missing(PORTFOLIO, one.tables[0])

    def keys(records: Records) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(records.frame[records.present("portfolio", "date")].astype(object))

    for one, other, lacking in ((margins, risks, "VaR"), (risks, margins, "margin")):
        alone = pd.Series(~keys(one).isin(keys(other)), one.frame.index)
        one.leave_out(alone, "date", f"no {lacking} on the same date", prominent=bool(alone.mean() > 0.1))
    margins.frame = margins.frame.assign(var=risks.frame["var"].to_numpy()[keys(risks).get_indexer(keys(margins))])
    return margins
