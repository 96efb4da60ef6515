"""Links from a report to the manual."""

import re
from functools import cache

from markupsafe import Markup

from app.manual.pages import anchor_of, files

_LINK = re.compile(r'<a class="term" href="[^"]*">(.*?)</a>', re.DOTALL)


def manual_link(text: str, place: str) -> Markup:
    return Markup('<a class="term" href="/manual/{}">{}</a>').format(place, text)


def term(label: str) -> str:
    """The label, as a link to the longest of the glossary's terms that it holds."""
    held = [one for one in _terms() if re.search(rf"\b{re.escape(one)}", label, re.IGNORECASE)]
    return manual_link(label, f"glossary#{anchor_of(max(held, key=len))}") if held else label


def without_links(page: str) -> str:
    """For a file that is read away from the server."""
    return _LINK.sub(r"\1", page)


@cache
def _terms() -> list[str]:
    return re.findall(r"^## (.*)", files()["glossary"].read_text(encoding="utf-8"), re.MULTILINE)
