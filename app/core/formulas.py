"""CSV has no types, so a spreadsheet needs an apostrophe to keep "=1+1" as text. Reading takes it off again."""

import re

# With any apostrophes of its own, so that adding one and taking one off gives the same text back.
FORMULA = re.compile(r"'*\s*[=+\-@]")


def undefused(text: str) -> str:
    return text.removeprefix("'") if FORMULA.match(text) else text
