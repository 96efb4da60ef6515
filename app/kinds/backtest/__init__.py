from app.kinds.backtest.analysis import BacktestDocument, analyse
from app.kinds.backtest.examples import EXAMPLES
from app.kinds.backtest.inputs import prepare
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.report import report
from app.kinds.backtest.tables import tables
from app.kinds.backtest.work import work
from app.kinds.kind import Kind

KIND = Kind(
    name="backtest",
    title="Margin backtest",
    question="Does your margin hold?",
    needs="A table of date, P&L and margin; or prices with an exchange's margin schedule.",
    options=BacktestOptions,
    result=BacktestDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=work,
)
