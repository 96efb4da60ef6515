"""The risk-theoretical P&L that goes with a desk's hypothetical one."""

from app.kinds.backtest.columns import LOSS, THEORETICAL
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Pairing
from app.kinds.backtest.value_columns import basis_of
from app.reading.alignment import Source
from app.reading.intake import Intake
from app.reading.vocabulary import words_of
from marginproof.core.arrays import Floats

ACTUAL = {"actual", "apl", "dirty"}


def theoretical_beside(intake: Intake, options: BacktestOptions, pairing: Pairing, days: Source) -> Floats | None:
    """On the account's rows. A P&L that is not called actual is taken as hypothetical, unless another is called so."""
    if options.preset != "frtb":
        return None
    basis, columns = basis_of(pairing.value), intake.columns(THEORETICAL, days.table)
    if len(columns) > 1:
        columns = [one for one in columns if set(words_of(one.name)) >= set(words_of(pairing.account or "?"))]
    if len(columns) != 1 or basis in ACTUAL or (pairing.basis and not basis):
        return None
    sign = -1 if options.loss_positive or intake.role_of[pairing.value] is LOSS else 1
    return sign * options.multiplier * intake.numbers(columns[0])[days.rows.at]
