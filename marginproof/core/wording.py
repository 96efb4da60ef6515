"""Figures as they read in a sentence."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def short_number(value: float, decimals: int = 1) -> str:
    if 0 < abs(value) < 1:
        return f"{value:.{decimals + 1}g}"
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def listed(items: list[str], most: int = 8) -> str:
    """Items as "a, b and c", cut short if there are many."""
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0] if items else "none"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
