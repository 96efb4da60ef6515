"""A trading desk's rules, which need more columns than one backtest has."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arguments import checked
from marginproof.core.arrays import as_numbers, row_dates, series_beside
from marginproof.core.errors import InputError
from marginproof.stats.margin.case import MarginSign, Parameters
from marginproof.stats.margin.rules.regimes import count_rules
from marginproof.stats.margin.rules.rule import Attribution, Book, Rule

LEVELS = {"var_99": 0.99, "var_97_5": 0.975}


@checked()
def frtb_rules(
    actual: ArrayLike,
    hypothetical: ArrayLike,
    var_99: ArrayLike,
    var_97_5: ArrayLike | None = None,
    theoretical: ArrayLike | None = None,
    *,
    dates: ArrayLike | None = None,
    margin_sign: MarginSign | None = None,
) -> tuple[Rule, ...]:
    """Count one desk's overshootings over its latest 250 days, and test its P&L attribution.

    Args:
        actual: The actual P&L of each day, oldest first. NaN, here or in a VaR, counts as an overshooting.
        hypothetical: The P&L of unchanged positions.
        var_99: The one-day VaR at 99%, set beforehand.
        var_97_5: The same at 97.5%.
        theoretical: The risk model's own P&L, for the attribution test.
        dates: Each row's date. By default the index of `actual`, if it holds dates.
        margin_sign: How an ordinary VaR is written.

    Returns:
        The rules, each with its `key`, `value`, `limit` and whether it is `met`.

    Examples:
        >>> pnl = np.random.default_rng(0).normal(size=250)
        >>> rules = {rule.key: rule.value for rule in marginproof.frtb_rules(pnl, pnl, 2.33, theoretical=pnl)}
        >>> rules["overshootings_99"], rules["pla_zone"]
        (3, 'green')

    References:
        Regulation (EU) 2019/876, Art. 325bf, and Regulation (EU) 2022/2059, Art. 7 to 9.
    """
    length = as_numbers("actual", actual, "days", missing=True).size
    given = {"actual": actual, "hypothetical": hypothetical, "theoretical": theoretical}
    given |= {"var_99": var_99, "var_97_5": var_97_5}
    series = {
        name: series_beside(name, values, "actual", actual, missing=True)
        for name, values in given.items()
        if values is not None
    }
    calendar = np.arange(1, length + 1) if (dated := row_dates(dates, "actual", actual)) is None else dated
    attribution = (
        None if theoretical is None else Attribution.of(calendar, series["hypothetical"], series["theoretical"])
    )
    books = []
    for var, basis in product([name for name in LEVELS if name in series], ("actual", "hypothetical")):
        parameters = Parameters(confidence=LEVELS[var], margin_sign=margin_sign)
        pnl, margin = series[basis], parameters.signed("margin", series[var])
        if not (known := ~np.isnan(pnl + margin)).any():
            raise InputError(basis, f"No day has both it and {var}.", "Pass the same days in both.")
        books.append(
            Book(
                model=var,
                side="long",
                basis=basis,
                parameters=parameters,
                days=calendar[known],
                due=calendar,
                pnl=pnl[known],
                margin=margin[known],
                attribution=attribution if basis == "hypothetical" else None,
            )
        )
    return tuple(count_rules("frtb", books).rules)
