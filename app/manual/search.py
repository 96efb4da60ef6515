"""Finding words in the manual."""

import math
import re
from dataclasses import dataclass

from app.manual.pages import Page, Section, files, page

MAX_RESULTS, MAX_WORDS = 20, 10
BEFORE, AFTER = 60, 160  # Characters of an excerpt.


@dataclass(frozen=True)
class Found:
    page: Page
    section: Section
    excerpt: str
    score: float


def search(query: str) -> list[Found]:
    """The sections that hold every word, those with one in their heading first. A plural finds its singular."""
    words = [word.removesuffix("s") or word for word in re.findall(r"[\w-]+", query.lower())[:MAX_WORDS]]
    pages = [page(name) for name, path in files().items() if path.suffix == ".md"] if words else []
    found = []
    for one in pages:
        for section in one.sections:
            heading, text = section.title.lower(), section.text.lower()
            if all(word in heading or word in text for word in words):
                score = sum(5 * (word in heading) + math.log1p(text.count(word)) for word in words)
                found.append(Found(one, section, _excerpt(section.text, max(text.find(words[0]), 0)), score))
    return sorted(found, key=lambda one: -one.score)[:MAX_RESULTS]


def _excerpt(text: str, at: int) -> str:
    start = text.rfind(" ", 0, max(at - BEFORE, 0)) + 1
    end = text.find(" ", at + AFTER)
    return ("… " if start else "") + (text[start:] if end < 0 else f"{text[start:end]} …")
