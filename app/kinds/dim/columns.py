"""The roles that the columns of a cube, and of its realised values, can have."""

from app.reading.initial_margin.columns import PATH, PORTFOLIO, VARIATION
from app.reading.roles import DATE, Role

TRADE = Role("trade", "Trade", "Trades, which are netted within an asset class.", "label", alone="trade,trade id,id")
ASSET_CLASS = Role(
    "asset_class",
    "Asset class",
    "Asset classes, whose margins are summed without netting.",
    "label",
    alone="asset class,product class,risk class,class",
)
DEPTH = Role("depth", "Depth", "Open Source Risk Engine's layer. Only depth 0 is read.", alone="depth")
REGRESSOR = Role("regressor", "Regressors", "Further regressors, such as risk factors.", anywhere="regressor")
VALUE = Role(
    "value",
    "Value",
    "The portfolio's value.",
    anywhere="value,npv,mtm,pv,mark to market",
    unless="at risk,margin,im,simm",
)
REALISED_POSTED = Role(
    "realised_posted", "Posted margin", "The margin really posted.", anywhere="posted", unless=VARIATION
)
REALISED_RECEIVED = Role(
    "realised_received", "Received margin", "The margin really received.", anywhere="received", unless=VARIATION
)
REALISED = Role(
    "realised",
    "Realised margin",
    "The margin really called, if the same for both sides.",
    anywhere="margin,im,simm",
    alone="realised,realized",
    unless=f"{VARIATION},period",
)

MARGINS = (REALISED_POSTED, REALISED_RECEIVED, REALISED)
ROLES = (DATE, PATH, PORTFOLIO, TRADE, ASSET_CLASS, DEPTH, REGRESSOR, VALUE, *MARGINS)
