"""The roles that the columns can have."""

from app.reading.initial_margin.columns import PORTFOLIO, VARIATION
from app.reading.roles import DATE, Role

_OTHER = f"{VARIATION},ratio,im var,im to var"
VAR = Role("var", "VaR", "Your own VaR, which the margin is scaled from.", anywhere="var,value at risk", unless=_OTHER)
IM = Role("im", "Initial margin", "The margin that was called.", anywhere="im,margin,simm,marge", unless=_OTHER)

ROLES = (DATE, PORTFOLIO, VAR, IM)
