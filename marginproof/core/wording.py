"""Figures as they read in a sentence."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def short_number(value: float, decimals: int = 1) -> str:
    if 0 < abs(value) < 1:
        return f"{value:.{decimals + 1}g}"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def listed(items: list[str], most: int = 8) -> str:
    """Items as "a, b and c", cut short if there are many."""
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0] if items else "none"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


JOINERS = "\u200c\u200d"  # Invisible, but part of how some scripts are spelt.


def printable(text: str, longest: int = 200) -> str:
    """Users' text without what a database, terminal or log would refuse or obey."""
    shown = text if len(text) <= longest else text[: longest - 1] + "…"
    return "".join(c if c.isprintable() or c in JOINERS else " " if c.isspace() else "\ufffd" for c in shown)


def quoted(text: str) -> str:
    return f"“{printable(text, 60)}”"
