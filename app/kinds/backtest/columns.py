"""The roles that a backtest's columns can have."""

from app.reading.roles import ACCOUNT, CONTRACT, DATE, MARGIN, PRICE, Role

_RUNNING_TOTALS = "cumulative,cum,cumul,cumulé,kumuliert,acumulado,ytd,mtd,ltd,累计,累計,누적"

BREACH = Role(
    "breach",
    "Breach flag",
    "The file's own flags, to compare with ours.",
    "flag",
    anywhere="breach,breaches,breached,violation,violations,exception,exceptions,exceedance,exceedances,exceeded,hit,"
    "hits,flag,overshoot,überschreitung,ausreisser,dépassement,excepción,eccezione,exceção,violação,"
    "пробой,превышение,aşım,ihlal,突破,例外,超過,초과",
)
CONFIDENCE = Role(
    "confidence",
    "Confidence",
    "The margin's confidence level, where the file has it in a column.",
    alone="confidence,confidence level,conf,conf level,konfidenz,konfidenzniveau,niveau de confiance,confianza,"
    "nível de confiança,уровень доверия,güven düzeyi,置信度,置信水平,信頼水準,신뢰수준",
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
    "lucro,retorno,winst,resultaat,zysk,wynik,avkastning,прибыль,доходность,"
    "финансовый результат,фин результат,lucros,kâr,kâr/zarar,getiri,"
    "盈亏,盈虧,损益,損益,收益,报酬率,報酬率,収益,リターン,손익,수익",
    alone="result,net result,mtm change,change in value,p&p",
    unless=_RUNNING_TOTALS,
    two_signed=True,
)
LOSS = Role(
    "loss",
    "Loss",
    "Each day's P&L with losses as positive amounts.",
    anywhere="loss,losses,verlust,perte,pertes,pérdida,pérdidas,perdita,perdite,perda,verlies,strata,förlust,убыток,"
    "prejuízo,zarar,损失,損失,亏损,손실",
    unless=f"{_RUNNING_TOTALS},stop,expected,uncovered",
)
ES = Role(
    "es",
    "Expected shortfall",
    "The model's mean loss beyond its margin.",
    anywhere="es,cvar,etl,tvar,expected shortfall,conditional var,tail var,预期损失,期待ショートフォール",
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
    unless="margin,var,date,count,number of,num,n",
)
MODEL = Role(
    "model",
    "Model",
    "Splits the rows into rival models.",
    "label",
    alone="model,model name,model id,method,methodology,approach,var model,var method,var type,margin model,"
    "margin type,measure,risk name,risk measure,modell,methode,modèle,modelo,método,модель,метод,yöntem,模型,方法,"
    "モデル,모형,모델",
)
HORIZON = Role(
    "horizon",
    "Horizon",
    "The days that each row's margin covers.",
    "label",
    anywhere="horizon,mpor,holding period,haltedauer,horizonte,горизонт,持有期,保有期間,보유기간",
    alone="h",
    unless="date",
)
SIDE = Role("side", "Side", "Splits the rows into long and short.", "label", alone="side,direction,position,tail")

THEORETICAL = Role("theoretical", "Risk-theoretical P&L", "With preset frtb, the risk model's own P&L.")
POSITION = Role("position", "Position", "With challengers, the size of the book before each day.")

ROLES = (
    DATE,
    ACCOUNT,
    BREACH,
    CONFIDENCE,
    PIT,
    SCENARIO,
    SUPER_MARGIN,
    ES,
    MARGIN,
    PNL,
    LOSS,
    PRICE,
    CONTRACT,
    MODEL,
    HORIZON,
    SIDE,
    THEORETICAL,
    POSITION,
)
