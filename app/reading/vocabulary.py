"""Words that files use, in many languages."""

import re
import unicodedata

# Chinese, Japanese and Korean headers put no spaces between words, so each character counts as one.
UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")
DATE_SIGNS = "年년月월日일"


def fold(text: str) -> str:
    """Lower case, without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ø", "o").replace("ı", "i"))
    return "".join(character for character in decomposed if not unicodedata.combining(character))


def words_of(header: str) -> tuple[str, ...]:
    """A header's words and numbers, however they are joined."""
    text = re.sub(r"(?i)p ?[&/+] ?l(?![a-z])|\bp[ _]?(?:and|_)[ _]?l\b|pnl", " pnl ", header[:200])
    text = re.sub(r"[CT]?VaR|GuV|PyG|MtM", lambda match: f" {match[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = UNSPACED.sub(r" \g<0> ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+", fold(text)))


_FORMULA_ERRORS = {"#div/0!", "#value!", "#num!", "#wert!", "#zahl!", "#valeur!"}  # As during a warm-up.
_NOT_AVAILABLE = {"na", "n/a", "n.a.", "#n/a", "#na", "#nv", "#n/d", "#n/a n/a", "<na>", "nd"}
_NULLS = {"", "-", "--", "–", "—", ".", "..", "?", "nan", "nat", "null", "none", "\\n"}
MISSING = _FORMULA_ERRORS | _NOT_AVAILABLE | _NULLS

_CODES = "USD EUR GBP CHF JPY CAD AUD NZD SEK NOK DKK PLN CZK HUF RON RUB TRY CNY HKD SGD INR BRL MXN ZAR KRW"
CURRENCY_CODES = _CODES.split()
CURRENCY = (
    rf"(?:(?:US|AU|CA|NZ|HK|[ACRS])?\$|[€£¥₹₽₺₩]|{'|'.join(CURRENCY_CODES)}|zł|Kč|kr\.?|S?Fr\.|Ft|TL|[元円원]|руб\.?)"
)

TOTALS = re.compile(
    r"(grand |sub ?-?)?(totals?|totale[ns]?|totaal|totalt|sum|summe|summa|suma|somme|soma|gesamt\w*|insgesamt|razem"
    rf"|итого|всего|toplam|合计|合計|总计|{fold('합계')}|average|mean|mittelwert|moyenne)\b"
)

_MONTH_NAMES = (
    "january januar janner janvier janv enero ene gennaio gen januari janeiro jan января янв ocak oca",
    "february februar fevrier fevr fev febrero febbraio februari fevereiro feb февраля фев subat sub",
    "march marz mrz maerz mars marzo maart mrt marco mar марта мар mart",
    "april avril avr abril abr aprile apr апреля апр nisan nis",
    "may mai mayo maggio mag mei maio maj мая май mayis",
    "june juni juin junio giugno giu junho jun июня июн haziran haz",
    "july juli juillet juil julio luglio lug julho jul июля июл temmuz tem",
    "august aout agosto ago augustus augusti aug августа авг agustos agu",
    "september septembre septiembre settembre setembro set sept sep сентября сен eylul eyl",
    "october oktober octobre octubre ottobre ott outubro out okt oct октября окт ekim eki",
    "november novembre noviembre novembro nov ноября ноя kasim kas",
    "december dezember decembre diciembre dicembre dezembro dez dic dec декабря дек aralik ara",
)
MONTHS = {fold(name): number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}

_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche"
)
WEEKDAYS = _WEEKDAY_NAMES.split()

TRUE_WORDS = {
    "1",
    "1.0",
    "true",
    "yes",
    "y",
    "t",
    "x",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "si",
    "sí",
    "sim",
    "evet",
    "да",
    "是",
}
FALSE_WORDS = {"0", "0.0", "false", "no", "n", "f", "nein", "falsch", "non", "faux", "não", "hayır", "нет", "否"}
EARLIER = {"prev", "previous", "prior", "yesterday", "old", "lag", "lagged", "vortag", "anterior", "precedent", "前"}
