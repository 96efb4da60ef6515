"""What two columns of one table show about each other, whatever their headers say."""

from collections.abc import Sequence

import numpy as np

from marginproof.core.arrays import Floats

COMPARED_ROWS = 2000
MAX_COMPARED = 40  # Columns, since each is set against every other.
MIN_ROWS = 5


def two_signed(values: Floats) -> bool:
    below, above = np.count_nonzero(values < 0), np.count_nonzero(values > 0)
    return bool(min(below, above) > 0.15 * (below + above))


def size_ratio(values: Floats, pnl: Floats) -> float:
    """The usual size of the values over that of the P&L, which is about 3 for a 99% margin. NaN if either has none."""
    sizes, moves = (np.abs(one[~np.isnan(one)][-COMPARED_ROWS:]) for one in (values, pnl))
    return float(np.median(sizes) / moves.mean()) if sizes.size and moves.any() else np.nan


def rounding(values: Floats) -> float:
    """The most by which the values, as written, can be off."""
    known = _known(values)[0]
    exact = (decimals for decimals in range(10) if np.allclose(known.round(decimals), known, rtol=1e-12, atol=0))
    return 0.51 * 10.0 ** -next(exact, 9)


def agree(one: Floats, other: Floats, slack: float | None = None, rows: int = MIN_ROWS) -> bool:
    """On nearly every row that has both, but for rounding. Rounding that is as large as the values shows nothing."""
    one, other = _known(one, other)
    if one.size < rows or not np.ptp(one):
        return False
    slack = max(rounding(one), rounding(other)) if slack is None else slack
    return bool(slack < np.std(one) and np.mean(np.abs(one - other) <= slack + 1e-9 * np.abs(one)) >= 0.98)


def correlation(one: Floats, other: Floats) -> float:
    one, other = _known(one, other)
    if one.size < MIN_ROWS or not (np.ptp(one) and np.ptp(other)):
        return 0.0
    return float(np.corrcoef(one / np.abs(one).max(), other / np.abs(other).max())[0, 1])


def is_sum_of(total: Floats, parts: Sequence[Floats]) -> bool:
    slack = sum(map(rounding, (total, *parts)))
    return len(parts) > 1 and agree(total, np.sum([part[:COMPARED_ROWS] for part in parts], axis=0), slack)


def is_earlier(values: Floats, other: Floats) -> bool:
    """The other's value of the row before, whichever way the rows run."""
    return agree(values[1:], other[:-1], rows=2) or agree(values[:-1], other[1:], rows=2)


def derivation(values: Floats, price: Floats) -> str | None:
    """How the values follow from the price, if they do."""
    values, price = values[:COMPARED_ROWS], price[:COMPARED_ROWS]
    with np.errstate(all="ignore"):
        logs = np.log(np.where(price > 0, price, np.nan))
    slack = rounding(values) + rounding(price) / max(_known(price)[0].min(initial=np.inf), 1e-9)
    if any(agree(values, factor * logs, factor * slack) for factor in (1, 1 / np.log(10), 100)):
        return "the logarithm"
    changes = np.diff(logs), np.diff(price)
    if any(abs(correlation(own, change)) > 0.98 for own in (values[1:], values[:-1]) for change in changes):
        return "the return"
    if is_earlier(values, price):
        return "an earlier value"
    return "a moving average" if _is_moving_average(values, price) else None


def _is_moving_average(values: Floats, price: Floats) -> bool:
    totals, slack = np.nancumsum(np.append(0, price)), rounding(values) + rounding(price)
    windows = (days for days in (3, 5, 7, 10, 14, 20, 21, 30, 50, 60, 100, 120, 200, 250) if days < price.size)
    means = {days: (totals[days:] - totals[:-days]) / days for days in windows}
    return any(
        agree(own, mean, slack) for days, mean in means.items() for own in (values[days - 1 :], values[: 1 - days])
    )


def close_among(quotes: Sequence[Floats]) -> tuple[int, list[int]] | None:
    """Of a day's prices, which is the close; and which are the open, the high and the low."""
    table = np.array(_known(*quotes))
    if table.shape[1] < 2 * MIN_ROWS or table.min() <= 0:
        return None
    moves = np.abs(np.diff(table)).mean(axis=1)
    for high, low in ((high, low) for high in range(len(table)) for low in range(len(table)) if high != low):
        inside = np.flatnonzero(np.mean((table <= table[high]) & (table >= table[low]), axis=1) >= 0.98).tolist()
        inside = [at for at in inside if at not in (high, low)]
        # Unrelated prices can lie in order too, but they are more than a few days' moves apart.
        if (
            inside
            and np.mean(table[high] - table[low]) < 5 * moves[high]
            and correlation(table[high], table[low]) > 0.8
        ):
            close = _latest(table, inside, (table[high] + table[low]) / 2)
            return close, [high, low, *(at for at in inside if at != close)]
    return None


def _latest(table: Floats, inside: list[int], middle: Floats) -> int:
    """With the oldest row first, the close is the nearest to the next day's prices. Of equals, the last column."""
    distances = {at: np.abs(table[at, :-1] - middle[1:]).mean() for at in inside}
    return max(at for at in inside if distances[at] < 1.1 * min(distances.values()))


def _known(*columns: Floats) -> list[Floats]:
    heads = [values[:COMPARED_ROWS] for values in columns]
    shared = np.isfinite(heads).all(axis=0)
    return [values[shared] for values in heads]
