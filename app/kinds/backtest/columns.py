"""The roles that a backtest's columns can have."""

from app.reading.roles import ACCOUNT, CONTRACT, DATE, MARGIN, PRICE, Role

_RUNNING_TOTALS = "cumulative,cum,cumul,cumulé,kumuliert,acumulado,ytd,mtd,ltd"

BREACH = Role(
    "breach",
    "Breach flag",
    "The file's own flags, to compare with ours.",
    "flag",
    anywhere="breach,breaches,breached,violation,violations,exception,exceptions,exceedance,exceedances,exceeded,hit,"
    "hits,flag,overshoot,überschreitung,ausreisser,dépassement,excepción,eccezione",
)
CONFIDENCE = Role(
    "confidence",
    "Confidence",
    "The margin's confidence level, where the file has it in a column.",
    alone="confidence,confidence level,conf,conf level,konfidenz,konfidenzniveau,niveau de confiance,confianza",
)
SUPER_MARGIN = Role(
    "super_margin",
    "Super margin",
    "The same model's margin at super_confidence.",
    anywhere="super,supermargin,supervar",
)
PNL = Role(
    "pnl",
    "P&L",
    "Each day's profit or loss, or return.",
    anywhere="pnl,pl,profit,profits,gain,gains,return,returns,ret,variation margin,vm,guv,g&v,gewinn,ergebnis,rendite,"
    "résultat,rendement,resultado,ganancia,ganancias,pyg,rentabilidad,rendimiento,risultato,utile,profitto,rendimento,"
    "lucro,retorno,winst,resultaat,zysk,wynik,avkastning,прибыль,доходность",
    alone="result,net result,mtm change,change in value,p&p",
    unless=_RUNNING_TOTALS,
)
LOSS = Role(
    "loss",
    "Loss",
    "Each day's P&L with losses as positive amounts.",
    anywhere="loss,losses,verlust,perte,pertes,pérdida,pérdidas,perdita,perdite,perda,verlies,strata,förlust,убыток",
    unless=f"{_RUNNING_TOTALS},stop,expected,uncovered",
)
ES = Role(
    "es",
    "Expected shortfall",
    "The model's mean loss beyond its margin.",
    anywhere="es,cvar,etl,tvar,expected shortfall,conditional var,tail var",
    unless="margin,im,pnl,return,price,close",
)

PIT = Role(
    "pit",
    "PIT",
    "The probability that the model gave to a P&L at or below the realised one.",
    anywhere="pit,probability integral transform",
)
SCENARIO = Role(
    "scenario",
    "Scenario",
    "Scenario P&Ls, a column each; or, with a row for each scenario, the column that numbers them.",
    "label",
    anywhere="scenario,scenarios,scen,szenario,escenario,sim,simulation",
    unless="margin,var,date",
)

ROLES = (DATE, ACCOUNT, BREACH, CONFIDENCE, PIT, SCENARIO, SUPER_MARGIN, ES, MARGIN, PNL, LOSS, PRICE, CONTRACT)
