"""The estimate of work against the time taken, for every kind, on samples that are long, short and many."""

import time
from collections.abc import Iterator
from statistics import geometric_mean

import pandas as pd

from app.core.limits import Limits
from app.kinds import KINDS
from app.runs.analysis import analyse
from benchmarks.harness import print_table, report_targets
from tests.samples import frame, house
from tests.support import as_uploads

Case = tuple[str, str, list[pd.DataFrame], dict]


def example(kind: str, name: str) -> tuple[list[pd.DataFrame], dict]:
    found = next(one for one in KINDS[kind].examples if one.name == name)
    return list(found.files().values()), found.options


def copies(table: pd.DataFrame, label: str, count: int) -> list[pd.DataFrame]:
    own = table[label].astype(str) if label in table else ""
    return [pd.concat([table.assign(**{label: own + f"C{number}"}) for number in range(count)])]


def ragged(table: pd.DataFrame, label: str) -> list[pd.DataFrame]:
    """Each label begins a date later than the one before, so that no two share their simulations."""
    return [table[pd.factorize(table["date"], sort=True)[0] >= pd.factorize(table[label])[0]]]


def first_dates(table: pd.DataFrame, count: int) -> pd.DataFrame:
    return table[table["date"].isin(table["date"].unique()[:count])]


def cases() -> Iterator[Case]:
    for kind in KINDS.values():
        for one in kind.examples:
            yield kind.name, f"example {one.name}", *example(kind.name, one.name)
        files, options = example(kind.name, kind.examples[0].name)
        for draws in (499, 4999 if kind.name in ("risk-factor", "exposure") else 29_999):
            yield kind.name, f"{draws:,} draws", files, options | {"simulations": draws}
    yield "backtest", "20,000 days", [frame(20_000)], {}
    yield "backtest", "2,500 days at 95%", [frame(2500, confidence_z=1.645)], {"confidence": 0.95}
    yield "backtest", "2,500 days, 10-day horizon", [frame(2500, confidence_z=7.4)], {"horizon": 10, "build_pnl": True}
    for accounts, days in ((1000, 2), (10, 500), (200, 250), (100, 2500)):
        yield "backtest", f"{accounts:,} accounts × {days:,} days", [house(accounts, days)], {}
    for accounts, days in ((3000, 2), (2000, 250), (200, 2500)):
        yield "backtest", f"{accounts:,} × {days:,}, verdict only", [house(accounts, days)], {"tests": "verdict"}
    yield "backtest", "10,000 days with challengers", [frame(10_000)], {"challengers": True, "tests": "verdict"}
    joining = ragged(house(100, 500), "account")
    yield "backtest", "100 accounts that join one by one", joining, {}
    yield "backtest", "the same, verdict only", joining, {"tests": "verdict"}
    overlapping = {"horizon": 2, "build_pnl": True, "tests": "verdict"}
    yield "backtest", "30 of them over 2 days, verdict only", ragged(house(30, 500), "account"), overlapping
    (prices,), _ = example("coverage", "prices")
    yield "coverage", "700 days", [prices[:700]], {}
    yield "coverage", "a window of 1,500", [prices], {"window": 1500}
    yield "coverage", "normal shocks only", [prices], {"shocks": "normal"}
    (index,), _ = example("worst-loss", "sweep")
    yield "worst-loss", "1,500 days", [index[:1500]], {}
    for model in ("ewma", "fhs", "gjr"):
        yield "worst-loss", f"{model} only", [index], {"models": model}
    (replica,), _ = example("im-scaling", "replica")
    yield "im-scaling", "30 portfolios", copies(replica, "portfolio", 30), {}
    yield "im-scaling", "30 of unequal length", ragged(*copies(replica, "portfolio", 30), "portfolio"), {}
    yield "im-scaling", "200 portfolios × 40 days", copies(replica[:40], "portfolio", 200), {}
    for name in ("decaying", "prudent", "paths"):
        (table,), options = example("im-forecast", name)
        yield "im-forecast", f"{name}, 10 portfolios", copies(table, "portfolio", 10), options
        yield (
            "im-forecast",
            f"{name}, 4 of unequal length",
            ragged(*copies(table, "portfolio", 4), "portfolio"),
            options,
        )
        yield "im-forecast", f"{name}, 60 short ones", copies(first_dates(table, 25), "portfolio", 60), options
    for name in ("overstated", "alike"):
        (table,), options = example("im-comparison", name)
        yield "im-comparison", f"{name}, 4 times the portfolios", copies(table, "portfolio", 4), options
    (cube,), _ = example("dim", "simple")
    few_paths = cube[cube["path"].isin(cube["path"].unique()[:200])]
    yield "dim", "3 portfolios", copies(cube, "portfolio", 3), {}
    yield "dim", "20 small portfolios", copies(first_dates(few_paths, 10), "portfolio", 20), {}
    yield "dim", "simple, 20 small portfolios", copies(first_dates(few_paths, 10), "portfolio", 20), {"model": "simple"}
    (pits,), _ = example("risk-factor", "pits")
    yield "risk-factor", "30 short factors", copies(first_dates(pits, 30), "factor", 30), {"simulations": 1999}
    yield "risk-factor", "4 of unequal length", ragged(*copies(pits, "factor", 4), "factor"), {"simulations": 1999}
    (book,), options = example("exposure", "prudent")
    yield "exposure", "of unequal length", ragged(book, "counterparty"), options
    yield "exposure", "many short counterparties", copies(first_dates(book, 12), "counterparty", 5), options


def measure(kind: str, files: list[pd.DataFrame], given: dict) -> tuple[float, float]:
    """The estimate, and the seconds."""
    uploads, options, estimates = as_uploads(files), KINDS[kind].options.parse(given), []
    start = time.process_time()
    output = analyse(KINDS[kind], uploads, options, Limits(), lambda share: None, estimates.append)
    assert output.error is None, output.error
    return estimates[0], time.process_time() - start


if __name__ == "__main__":
    for kind in KINDS.values():  # Loading and compiling are paid once in a worker's life.
        measure(kind.name, *example(kind.name, kind.examples[0].name))
    measured = [  # A seed of its own keeps each from using what an earlier one simulated.
        (kind, name, *measure(kind, files, options | {"seed": seed}))
        for seed, (kind, name, files, options) in enumerate(cases(), 1)
    ]
    unit = geometric_mean(seconds / work for *_, work, seconds in measured)
    rows = [(kind, name, work, seconds, seconds / work / unit) for kind, name, work, seconds in measured]
    shown = ((*row[:2], f"{row[2]:.2g}", f"{row[3]:.2f}", f"{row[4]:.2f}") for row in rows)
    print_table(["Kind", "Sample", "Work", "Seconds", "Time over estimate"], shown)
    print(f"A unit of work takes {unit:.2g} s.")
    report_targets([f"{kind}, {name}" for kind, name, *_, ratio in rows if not 1 / 3 <= ratio <= 3])
