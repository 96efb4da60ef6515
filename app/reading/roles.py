"""What a column can stand for, and how its header shows that."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

from pydantic import create_model

from app.core.options import ColumnNames, Options, option
from app.reading.vocabulary import CURRENCY_CODES, UNSPACED, words_of

_UNITS = {code.lower() for code in CURRENCY_CODES} | {"in", "daily", "amount"}


@dataclass(frozen=True)
class Role:
    """The three lists of phrases are comma-separated. A kind's roles are tried in order."""

    name: str
    label: str
    description: str
    content: Literal["number", "date", "label", "flag"] = "number"
    anywhere: str = ""  # Phrases that mark the role wherever they stand in a header.
    alone: str = ""  # Phrases that do so only as the whole header.
    unless: str = ""  # Phrases that rule the role out.
    two_signed: bool | None = None  # Whether its numbers take both signs, if that tells it from others.

    @property
    def option(self) -> str:
        return f"{self.name}_column"

    @cached_property
    def _phrases(self) -> dict[str, list[str]]:
        lists = {"anywhere": self.anywhere, "alone": self.alone, "unless": self.unless}
        return {key: [_spaced(phrase) for phrase in text.split(",") if phrase] for key, text in lists.items()}

    def is_named_by(self, header: str) -> bool:
        """Whether the header is this role's name and nothing more, units aside."""
        core = _spaced(" ".join(word for word in words_of(header) if word not in _UNITS))
        return any(core in self._phrases[key] for key in ("anywhere", "alone"))

    def is_ruled_out_by(self, header: str) -> bool:
        words = _spaced(header)
        return any(phrase in words for phrase in self._phrases["unless"])

    def suits(self, header: str) -> bool:
        if self.is_ruled_out_by(header):
            return False
        words = _spaced(header)
        # A long word is safe to find inside a compound, as in "initialmargin" or "Tagesverlust".
        return self.is_named_by(header) or any(
            phrase in words or (len(phrase) >= 8 and phrase.lstrip() in words) for phrase in self._phrases["anywhere"]
        )

    def remainder(self, header: str) -> str:
        """What is left of a header without the role's own words: the "Alpha" of "Alpha P&L"."""
        words = _spaced(header)
        for phrase in sorted(self._phrases["anywhere"], key=len, reverse=True):
            words = words.replace(phrase, " ")
        return words.strip()

    def without_own_words(self, header: str) -> str:
        """The remainder, spelt as the user spelt it where its words stand apart."""
        unspaced = sorted(filter(UNSPACED.search, self.anywhere.split(",")), key=len, reverse=True)
        pieces = re.split("(" + "|".join([*unspaced, r"[ _:()\[\]-]+|\.(?!\d)"]) + ")", header)
        kept = [piece for piece in pieces if not self.is_named_by(piece)]
        return "".join(kept).strip(" _.:()[]-") if kept != pieces else self.remainder(header)


@lru_cache(maxsize=4096)
def _spaced(text: str) -> str:
    return f" {' '.join(words_of(text))} "


def options_with_columns(roles: tuple[Role, ...]) -> Any:
    """A base class for a kind's options, with a ROLE_column for each of its roles."""
    fields: dict[str, Any] = {
        role.option: (ColumnNames | None, option(None, role.label, role.description, group="Columns")) for role in roles
    }
    options = create_model("ColumnOptions", __base__=Options, **fields)
    options.roles = roles
    return options


DATE = Role(
    "date",
    "Date",
    "The day of each row.",
    "date",
    anywhere="date,datum,fecha,timestamp,datetime,as of,asof,cob,дата,handelsdatum,stichtag,handelstag,dato,päivämäärä,"
    "tarih,tarihi,日期,交易日,日付,年月日,基準日,取引日,날짜,일자,기준일,거래일",
    alone="dates,时间,時間,data,day,dt,time,tag,jour,día,giorno,dag,business day,trading day,"
    "period,ds,effective,effective from,valid from",
    unless="maturity,expiry,expiration,index",
)
_HOLDERS = (
    "account,member,clearing member,portfolio,desk,book,client,counterparty,participant,netting set,acct,fund,konto,"
    "compte,cuenta,conto,conta,rekening,mitglied,membre,miembro,portefeuille,cartera,portafoglio,счет,ticker,product,"
    "instrument,symbol,"
    "holding,carteira,портфель,участник,hesap,portföy,üye,"
    "账户,帳戶,会员,组合,口座,ポートフォリオ,계좌,포트폴리오"
)
_ENDINGS = ("", " id", " name", " code", " number", " no")
ACCOUNT = Role(
    "account",
    "Account",
    "Splits the rows into accounts, members or portfolios.",
    "label",
    alone=",".join(f"{word}{ending}" for word in _HOLDERS.split(",") for ending in _ENDINGS),
)
PRICE = Role(
    "price",
    "Price",
    "Closing or settlement prices.",
    anywhere="price,prices,close,closing,settle,settlement,px last,kurs,schlusskurs,preis,cours,prix,clôture,"
    "precio,cierre,prezzo,chiusura,preço,koers,slotkoers,cena,цена,закрытие,fechamento,kapanış,fiyat,fiyatı,"
    "收盘,收盘价,收盤,收盤價,结算价,价格,終値,価格,清算値,종가,가격,정산가",
    alone="last,px,spot,dernier,último,ultimo,zuletzt,şimdi",
    unless="open,high,low,change,volume,bid,ask,previous,prev,前,昨,전일",
)
CONTRACT = Role(
    "contract",
    "Contract",
    "The futures contract of each price. The jump at each roll is left out.",
    "label",
    anywhere="contract,kontrakt,contrat,contrato,contratto,expiry,delivery month,код фьючерса",
    unless="size,value,multiplier,volume,per,price",
)


MARGIN = Role(
    "margin",
    "Margin",
    "The margin or VaR set against each day. Several columns are rival models.",
    anywhere="margin,margins,im,var,value at risk,quantile,maintenance,marge,marges,margen,margine,margem,marża,"
    "einschuss,sicherheitsleistung,garantie,garantía,garanzia,depozyt,маржа,го,"
    "гарантийное обеспечение,garantia,valor em risco,teminat,teminatı,marj,rmd,riske maruz değer,"
    "保证金,保證金,风险价值,在险价值,風險值,証拠金,バリューアットリスク,증거금",
    alone="initial,collateral,requirement,span,sicherheiten,risikobetrag,deposit",
    unless="variation,change,chg,ratio,call,breach,violation,exception,exceedance,excess,utilisation,utilization,"
    "conditional,tail,shortfall,limit,limite,threshold,concentration,add on,addon,变动保证金,変動証拠金",
    two_signed=False,
)
