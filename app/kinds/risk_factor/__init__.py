from app.kinds.kind import Kind
from app.kinds.risk_factor.analysis import RiskFactorDocument, analyse
from app.kinds.risk_factor.examples import EXAMPLES
from app.kinds.risk_factor.inputs import prepare
from app.kinds.risk_factor.options import RiskFactorOptions
from app.kinds.risk_factor.report import report
from app.kinds.risk_factor.tables import tables
from app.kinds.work import Costs, with_wrong_models

KIND = Kind(
    name="risk-factor",
    title="Risk factor backtest",
    question="Do your risk factor forecasts hold?",
    needs="Daily prices of one or more factors; or your own forecasts by date and horizon, as PITs or scenarios.",
    options=RiskFactorOptions,
    result=RiskFactorDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=with_wrong_models(Costs(run=1e6, observation_draw=1.0, distinct_draw=5)),
)
