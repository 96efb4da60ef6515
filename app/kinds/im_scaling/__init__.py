from app.kinds.im_scaling.analysis import ScalingDocument, analyse
from app.kinds.im_scaling.examples import EXAMPLES
from app.kinds.im_scaling.inputs import prepare
from app.kinds.im_scaling.options import ScalingOptions
from app.kinds.im_scaling.report import report, tables
from app.kinds.kind import Kind
from app.kinds.work import Costs

KIND = Kind(
    name="im-scaling",
    title="Initial margin scaling",
    question="Is the margin a stable multiple of your VaR?",
    needs="A table of date, initial margin and your own VaR, for one portfolio or many.",
    options=ScalingOptions,
    result=ScalingDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=Costs(run=1e6, series=6e5, observation=1200, observation_draw=2.4),
)
