from app.kinds.dim.analysis import DimDocument, analyse
from app.kinds.dim.examples import EXAMPLES
from app.kinds.dim.inputs import prepare
from app.kinds.dim.options import DimOptions
from app.kinds.dim.report import report, tables
from app.kinds.kind import Kind
from app.kinds.work import Costs

KIND = Kind(
    name="dim",
    title="Dynamic initial margin",
    question="What margin will be called on each simulated path?",
    needs="A cube of values by date and path, such as netcube.csv; optionally a second file of realised values.",
    options=DimOptions,
    result=DimDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=Costs(run=2e6, series=3e5, observation=200, series_draw=300),
)
