"""From the files to each portfolio's IM and VaR."""

from dataclasses import dataclass

from app.kinds.im_scaling.columns import IM, PORTFOLIO, VAR
from app.kinds.im_scaling.options import ScalingOptions
from app.kinds.kind import Prepared
from app.reading.dates import Times
from app.reading.intake import Intake
from app.reading.long_tables import Records
from app.reading.roles import DATE
from marginproof.arrays import Floats
from marginproof.wording import counted


@dataclass(frozen=True)
class History:
    portfolio: str | None
    dates: Times
    im: Floats
    var: Floats


def prepare(intake: Intake, options: ScalingOptions) -> Prepared:
    records = Records(intake, (DATE, IM, VAR), (PORTFOLIO,))
    records.refuse_blanks("portfolio")
    keys = records.present("portfolio", "date")
    records.refuse_repeats(keys, "Keep one row for each date, or tell portfolios apart with portfolio_column.")
    for name, what in (("var", "VaR"), ("im", "margin")):
        records.leave_out(records.frame[name].isna(), name, f"a blank {what}")
        records.leave_out_unless_positive(name, what)
    days = records.frame.groupby(records.frame.get("portfolio", lambda _: 0), observed=True)["im"].transform("size")
    records.leave_out(days < 2, "date", "a portfolio with only one day", prominent=True)

    records.frame = records.frame.sort_values("date")
    histories = [
        History(labels["portfolio"], *(rows[name].to_numpy() for name in ("date", "im", "var")))
        for labels, rows in records.groups("portfolio")
    ]
    description = f"IM / VaR for {counted(len(histories), 'portfolio')}, from {counted(len(records.frame), 'row')}."
    return Prepared(histories, len(records.frame), description)
