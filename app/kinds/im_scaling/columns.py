"""The roles that the columns can have."""

from dataclasses import replace

from app.reading.roles import ACCOUNT, DATE, Role

PORTFOLIO = replace(ACCOUNT, name="portfolio", label="Portfolio", description="Splits the rows into portfolios.")
VAR = Role("var", "VaR", "Your own VaR, which the margin is scaled from.", anywhere="var,value at risk")
IM = Role("im", "Initial margin", "The margin that was called.", anywhere="im,margin,simm,marge", unless="variation")

ROLES = (DATE, PORTFOLIO, VAR, IM)
