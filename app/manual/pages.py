"""Markdown as HTML, with the anchors and links that it has in the repository."""

import html
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urljoin

from app.core import paths

INDEX = "README"
_RELATIVE = re.compile(r'(?:(?<= href=")|(?<= src="))(?!http)[^"#]+')
_HEADING = re.compile(r'<h([1-3]) id="([^"]*)">(.*?)</h\1>')


@dataclass(frozen=True)
class Section:
    level: int
    anchor: str
    title: str
    text: str


@dataclass(frozen=True)
class Page:
    name: str
    html: str
    sections: tuple[Section, ...]

    @property
    def title(self) -> str:
        return self.sections[0].title


@cache
def files() -> dict[str, Path]:
    """By the address under /manual/. Nothing else is ever served."""
    found = {path.relative_to(paths.MANUAL).as_posix(): path for path in sorted(paths.MANUAL.rglob("*.*"))}
    return {name.removesuffix(".md"): path for name, path in found.items() if path.suffix in (".md", ".png")}


def anchor_of(heading: str) -> str:
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


@cache
def page(name: str) -> Page:
    import markdown

    settings = {"toc": {"slugify": lambda heading, _: anchor_of(heading)}}
    source = files()[name].read_text(encoding="utf-8")
    body = markdown.markdown(source, extensions=["tables", "fenced_code", "toc"], extension_configs=settings)
    body = _RELATIVE.sub(lambda link: urljoin(f"/manual/{name}", link[0]).removesuffix(".md"), body)
    scrolling = '<div class="scroll" tabindex="0"><table>'
    body = body.replace("<table>", scrolling).replace("</table>", "</table></div>").replace("<th></th>", "<td></td>")
    body = _with_anchored_names(body.replace("<pre>", '<pre tabindex="0">'))
    _, *parts = _HEADING.split(body)
    sections = [
        Section(int(level), anchor, _as_text(title), _as_text(text))
        for level, anchor, title, text in zip(*[iter(parts)] * 4, strict=True)
    ]
    return Page(name, body, tuple(sections))


def _with_anchored_names(body: str) -> str:
    """Reports link to a test by its key. Its anchor is where a table's row begins with it, or else its first use."""
    taken = set(re.findall(r' id="([^"]*)"', body))

    def anchored(code: re.Match[str]) -> str:
        if code[1] in taken:
            return code[0]
        taken.add(code[1])
        return f'<code id="{code[1]}">{code[1]}</code>'

    name = re.compile(r"<code>([a-z]\w*)</code>")
    return name.sub(anchored, re.sub(r"<tr>\n<td>.*", lambda cell: name.sub(anchored, cell[0]), body))


def _as_text(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())
