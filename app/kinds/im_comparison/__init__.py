from app.kinds.im_comparison.analysis import ComparisonDocument, analyse
from app.kinds.im_comparison.examples import EXAMPLES
from app.kinds.im_comparison.inputs import prepare
from app.kinds.im_comparison.options import ComparisonOptions
from app.kinds.im_comparison.report import report, tables
from app.kinds.kind import Kind
from app.kinds.work import Costs

KIND = Kind(
    name="im-comparison",
    title="Forecast against real margin",
    question="Is the forecast margin as good as the real one?",
    needs="Forecast margin and P&L by date, horizon, portfolio and path, beside the realised margin and P&L.",
    options=ComparisonOptions,
    result=ComparisonDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=Costs(run=1e6, observation=9000),
)
