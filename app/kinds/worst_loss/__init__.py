from app.kinds.kind import Kind
from app.kinds.worst_loss import analysis, examples, inputs, options, report, tables

KIND = Kind(
    name="worst-loss",
    title="Worst-loss test",
    question="Which volatility models, and which parameters, foresee the worst loss while a position is closed out?",
    needs="A long history of daily prices, in one column or several; with your own volatility, if you want it tested.",
    options=options.WorstLossOptions,
    result=analysis.WorstLossDocument,
    prepare=inputs.prepare,
    analyse=analysis.analyse,
    report=report.report,
    tables=tables.tables,
    examples=examples.EXAMPLES,
    work=analysis.work,
)
