import codecs
import re
from collections.abc import Callable

from app.core.problems import ProblemError
from app.reading.vocabulary import UNSPACED

MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8-r", "cp866"]
# The first bytes of each one's everyday characters. Korean comes first, since its own are all everyday Chinese too.
EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x98].",
    "euc_jp": rb"[\xa1\xa4\xa5\xb0-\xcf].",
    "cp950": rb"[\xa1\xa4-\xc6].",
}


def as_utf8(content: bytes, chosen: str | None, is_known: Callable[[str], bool]) -> tuple[bytes, str, bool]:
    """The text as UTF-8, the encoding that it was in, and whether that was a guess."""
    marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    encoding = marked or chosen or _unmarked_utf16(content[:1000])
    if not encoding and (content.isascii() or _decodes(content, "utf-8")):
        return content, "utf-8", False
    if not encoding and _mostly_utf8(content):
        encoding = "utf-8"  # So that the stray byte is reported, where a code page would garble every other letter.
    guessed = not encoding
    encoding = encoding or _code_page(content, is_known)
    try:
        return content.decode(encoding).encode(), encoding, guessed
    except ValueError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = "Save it as UTF-8, or name its encoding."
        raise ProblemError(f"The file is not valid {encoding} text.", remedy, row=row, option="encoding") from error


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _mostly_utf8(content: bytes) -> bool:
    text = content[:1_000_000].decode(errors="replace")
    return len(re.findall("[\xc0-\u052f]", text)) > 3 * text.count("\ufffd")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if max(even, odd) <= len(head) / 4 else "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes, is_known: Callable[[str], bool]) -> str:
    # Digits say nothing of a code page, and would drown the few words that do.
    cells = [cell for cell in dict.fromkeys(re.split(rb"[,;\t|\r\n]", content[:500_000])) if not cell.isascii()][:200]
    words = b" ".join(cells)
    # In the Western page, Turkish letters would be Icelandic ones.
    pages = ["cp1254", *LATIN_PAGES] if re.search(rb"[\xf0\xfe]", words) else LATIN_PAGES
    if re.search(rb"[\xc0-\xff]{4}", words):  # Latin alphabets do not put so many accented letters in a row.
        from charset_normalizer import from_bytes  # Most files are UTF-8.

        pages = [match.encoding for match in from_bytes(words, cp_isolation=OTHER_PAGES[:4])] + OTHER_PAGES + pages
    shares = {page: _everyday_share(words, page) for page in EVERYDAY}
    likely = sorted((page for page in shares if shares[page] >= 0.8), key=lambda page: -shares[page])
    pages = likely + pages if re.search(rb"[\x81-\xff]{3}|([\x81-\x9f].){2}", words) else pages
    usable = [page for page in dict.fromkeys([*pages, *OTHER_PAGES, *EVERYDAY]) if _decodes(content, page)]
    return max(usable, key=lambda page: sum(_is_word(cell.decode(page, "ignore"), is_known) for cell in cells))


def _is_word(text: str, is_known: Callable[[str], bool]) -> bool:
    """A known header that owes something to its unusual letters. Two of them can spell ES or IM by chance."""
    plain = re.sub(r"[^\x00-\x7f]", " ", text)
    return is_known(text) and not is_known(plain) and bool(UNSPACED.search(text) or re.search(r"[^\W\d]{3}", text))


def _everyday_share(words: bytes, page: str) -> float:
    letters = [letter.encode(page, "replace") for letter in words.decode(page, "replace") if not letter.isascii()]
    return sum(bool(re.fullmatch(EVERYDAY[page], letter, re.S)) for letter in letters) / max(len(letters), 1)
