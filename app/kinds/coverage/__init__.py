from app.kinds.coverage.analysis import CoverageDocument, analyse, work
from app.kinds.coverage.examples import EXAMPLES
from app.kinds.coverage.inputs import prepare
from app.kinds.coverage.options import CoverageOptions
from app.kinds.coverage.report import report
from app.kinds.coverage.tables import tables
from app.kinds.kind import Kind

KIND = Kind(
    name="coverage",
    title="Day-by-day coverage",
    question="How well did the margin cover each day, and what does tomorrow need?",
    needs="Some years of daily prices; with actual margins or a margin schedule, if you have them.",
    options=CoverageOptions,
    result=CoverageDocument,
    prepare=prepare,
    analyse=analyse,
    report=report,
    tables=tables,
    examples=EXAMPLES,
    work=work,
)
