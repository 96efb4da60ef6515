from app.kinds.exposure.analysis import ExposureDocument, analyse
from app.kinds.exposure.examples import EXAMPLES
from app.kinds.exposure.inputs import prepare
from app.kinds.exposure.options import ExposureOptions
from app.kinds.exposure.report import report, tables
from app.kinds.kind import Kind
from app.kinds.work import Costs, with_wrong_models

KIND = Kind(
    name="exposure",
    title="Exposure backtest",
    question="Does your model understate exposure?",
    needs="Scenarios of portfolio value and the realised values, by counterparty, date and horizon.",
    options=ExposureOptions,
    result=ExposureDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=with_wrong_models(Costs(run=1e6, observation=30_000, observation_draw=5, distinct_draw=37)),
)
