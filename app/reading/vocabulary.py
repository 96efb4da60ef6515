"""Words that files use, in the main European languages."""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower case, without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ø", "o"))
    return "".join(character for character in decomposed if not unicodedata.combining(character))


def words_of(header: str) -> tuple[str, ...]:
    """A header's words and numbers, however they are joined."""
    text = re.sub(r"(?i)p ?[&/+] ?l(?![a-z])|\bp[ _]?(?:and|_)[ _]?l\b|pnl", " pnl ", header[:200])
    text = re.sub(r"[CT]?VaR|GuV|PyG|MtM", lambda match: f" {match[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+", fold(text)))


_FORMULA_ERRORS = {"#div/0!", "#value!", "#num!", "#wert!", "#zahl!", "#valeur!"}  # As during a warm-up.
_NOT_AVAILABLE = {"na", "n/a", "n.a.", "#n/a", "#na", "#nv", "#n/d", "#n/a n/a", "<na>", "nd"}
_NULLS = {"", "-", "--", "–", "—", ".", "..", "?", "nan", "nat", "null", "none", "\\n"}
MISSING = _FORMULA_ERRORS | _NOT_AVAILABLE | _NULLS

_CODES = "USD EUR GBP CHF JPY CAD AUD NZD SEK NOK DKK PLN CZK HUF RON RUB TRY CNY HKD SGD INR BRL MXN ZAR KRW"
CURRENCY_CODES = _CODES.split()
CURRENCY = rf"(?:(?:US|AU|CA|NZ|HK|[ACRS])?\$|[€£¥₹₽₺₩]|{'|'.join(CURRENCY_CODES)}|zł|Kč|kr\.?|S?Fr\.|Ft|руб\.?)"

TOTALS = re.compile(
    r"(grand |sub ?-?)?(totals?|totale[ns]?|totaal|totalt|sum|summe|summa|suma|somme|soma|gesamt\w*|insgesamt|razem"
    r"|итого|всего|average|mean|mittelwert|moyenne)\b"
)

_MONTH_NAMES = (
    "january januar janner janvier janv enero ene gennaio gen januari janeiro jan января янв",
    "february februar fevrier fevr fev febrero febbraio februari fevereiro feb февраля фев",
    "march marz mrz maerz mars marzo maart mrt marco mar марта мар",
    "april avril avr abril abr aprile apr апреля апр",
    "may mai mayo maggio mag mei maio maj мая",
    "june juni juin junio giugno giu junho jun июня июн",
    "july juli juillet juil julio luglio lug julho jul июля июл",
    "august aout agosto ago augustus augusti aug августа авг",
    "september septembre septiembre settembre setembro set sept sep сентября сен",
    "october oktober octobre octubre ottobre ott outubro out okt oct октября окт",
    "november novembre noviembre novembro nov ноября ноя",
    "december dezember decembre diciembre dicembre dezembro dez dic dec декабря дек",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}

_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche"
)
WEEKDAYS = _WEEKDAY_NAMES.split()

TRUE_WORDS = {"1", "1.0", "true", "yes", "y", "t", "x", "ja", "wahr", "oui", "vrai", "si", "sí"}
FALSE_WORDS = {"0", "0.0", "false", "no", "n", "f", "nein", "falsch", "non", "faux"}
