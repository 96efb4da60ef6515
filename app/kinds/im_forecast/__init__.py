from app.kinds.im_forecast.analysis import ForecastDocument, analyse
from app.kinds.im_forecast.examples import EXAMPLES
from app.kinds.im_forecast.inputs import prepare
from app.kinds.im_forecast.options import ForecastOptions
from app.kinds.im_forecast.report import report, tables
from app.kinds.kind import Kind
from app.kinds.work import Costs

KIND = Kind(
    name="im-forecast",
    title="Initial margin forecasts",
    question="Do your forecasts of initial margin hold?",
    needs="A table of date, horizon, forecast and realised margin; optionally portfolio, side and path.",
    options=ForecastOptions,
    result=ForecastDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=Costs(run=3e7, series_draw=36, distinct_draw=7),
)
