"""Tables with a known answer, which are cluttered, spelt, split and stacked at random."""

import io
import zipfile
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from app.core.problems import ProblemError
from app.reading.upload import Upload
from benchmarks.price_paths import garch_returns
from tests.support import read

# Date, account, model, P&L and margin, and the code page that the language is usually saved in.
LANGUAGES = [
    (["date", "account", "model", "pnl", "margin"], "utf-8"),
    (["COB_DATE", "DESK_CODE", "Method", "Actual_PnL", "VaR"], "utf-8"),
    (["As of", "Portfolio", "Approach", "Realized return", "Value at Risk"], "utf-16"),
    (["Datum", "Konto", "Modell", "GuV", "Einschuss"], "cp1252"),
    (["Data", "Carteira", "Método", "Resultado", "Margem"], "cp1252"),
    (["Tarih", "Hesap", "Yöntem", "Kâr/Zarar", "Teminat"], "cp1254"),
    (["Дата", "Счет", "Модель", "Прибыль", "Маржа"], "cp1251"),
    (["日期", "账户", "模型", "盈亏", "保证金"], "gbk"),
    (["日付", "口座", "モデル", "損益", "証拠金"], "cp932"),
    (["날짜", "계좌", "모형", "손익", "증거금"], "cp949"),
    (["when", "sleeve", "engine", "outcome", "VaR"], "utf-8"),
]
UNKNOWN_MARGIN = "cover"


@dataclass
class Case:
    """`answer` counts each series by its exceedances, days and level. Unless `settled`, only an option can give it."""

    files: list[Upload]
    answer: list[tuple[int, int, float]]
    settled: bool


def market(random, days, accounts):
    """Each account's P&L in whole cents, and its volatility."""
    paths = [garch_returns(days, random.integers(2**32), nu=8) for _ in range(accounts)]
    scale = 10.0 ** random.integers(3, 8)
    return [((scale * pnl).round(2), scale * volatility[:-1]) for pnl, volatility in paths]


def quantile(volatility, level):
    return (volatility * stats.t.ppf(level, 8) / stats.t.std(8)).round(2)


def random_case(seed):
    random = np.random.default_rng([91, seed])

    def chance(share):
        return random.random() < share

    (date, account, model, pnl, margin), encoding = LANGUAGES[random.integers(len(LANGUAGES))]
    days, accounts = int(random.integers(60, 400)), ["Rates", "Credit", "FX"][: random.choice([1, 1, 2, 3])]
    models = {"HS": 1.0, "MC": 1.15} if chance(0.3) else {"HS": 1.0}
    levels = [[0.99], [0.99], [0.95], [0.975, 0.99], [0.95, 0.99]][random.integers(5)]
    sides = ["long", "short"] if chance(0.15) else ["long"]
    books = dict(zip(accounts, market(random, days, len(accounts)), strict=True))
    if len(accounts) > 1 and chance(0.3):
        books["Firm"] = tuple(sum(parts).round(2) for parts in zip(*books.values(), strict=True))
    dates = pd.bdate_range("2021-01-04", periods=days)
    blocks, answer = [], []
    for (name, (moves, volatility)), (method, factor), level, side in product(
        books.items(), models.items(), levels, sides
    ):
        amounts = quantile(factor * volatility * (1.07 if side == "short" else 1), level)
        hits = (moves if side == "long" else -moves) < -amounts
        answer.append((int(hits.sum()), days, level))
        keys = {"account": name, "model": method, "level": level, "side": side}
        blocks.append(pd.DataFrame({"date": dates, **keys, "pnl": moves, "margin": amounts, "hit": hits}))
    rows = pd.concat(blocks, ignore_index=True)
    rows["margin"] *= -1 if chance(0.3) and len(sides) == 1 else 1

    settled, file = True, "risk"
    stated = "header" if len(levels) > 1 else random.choice(["header", "header", "file", "nowhere"])
    varying = [key for key in ("model", "side") if rows[key].nunique() > 1] + ["level"] * (stated == "header")
    across = [key for key in varying if chance(0.6)]
    across_accounts = len(books) > 1 and chance(0.25)
    if across_accounts:
        across = varying
    if stated == "file":
        file = f"VaR_{100 * levels[0]:g}"
    elif stated == "nowhere":
        settled = levels == [0.99]
    if not across and not across_accounts and chance(0.08):
        margin, settled = UNKNOWN_MARGIN, False
    down = ["account"] * (len(books) > 1 and not across_accounts) + [key for key in varying if key not in across]
    spell_level = [lambda x: f"{100 * x:g}", lambda x: f"{100 * x:g}%", lambda x: f"{1 - x:.3g}"][random.integers(3)]
    gap = random.choice([" ", "_"])

    def header(role, labels):
        parts = [spell_level(labels[key]) if key == "level" else labels[key] for key in across if role != pnl]
        return gap.join([labels["account"]] * across_accounts + [role, *parts])

    columns, flagged = {}, chance(0.3)
    for _, part in rows.groupby(["account"] * across_accounts + across) if across or across_accounts else [((), rows)]:
        labels, part = part.iloc[0], part.set_index(["date", *down])
        columns[header(pnl, labels)], columns[header(margin, labels)] = part["pnl"], part["margin"]
        if flagged:
            columns[header("breach", labels)] = part["hit"].astype(random.choice(["int", "bool"]))
    table = pd.DataFrame(columns).reset_index()
    amounts = [name for name in columns if name.startswith(margin)]
    if not across_accounts:
        table = cluttered(table, pnl, amounts[0], down, chance, random)
    table = table.sort_values("date", ascending=not chance(0.15), kind="stable")
    if "level" in down:
        table["level"] = table["level"].map(spell_level)
    names = {"date": date, "account": account, "model": model, "level": random.choice(["confidence", "alpha"])}
    tables = {file: table.rename(columns=names)}
    if not across_accounts and set(down) <= {"account"} and chance(0.25):
        keys, whole = [names[key] for key in ("date", *down)], tables[file]
        ours = [name for name in whole if name in amounts or name.startswith(("prev_", "limit"))]
        tables = {"pnl": whole.drop(columns=ours), file: whole[keys + ours]}
    return Case(saved(tables, date, encoding, chance, random), sorted(answer), settled)


def cluttered(table, pnl, margin, down, chance, random):
    groups = table.groupby(down or np.zeros(len(table)))
    by_day = table.groupby(["date", *(["account"] if "account" in down else [])]).ngroup().to_numpy()
    noise = (table[pnl].std() * random.standard_normal((2, by_day.max() + 1)))[:, by_day].round(2)
    distractors = {
        "loss": {"loss": -table[pnl]},
        "empty": {"Price": np.nan, "initial_margin": np.nan},
        "count": {"scenario_count": 500},
        "parts": {"pnl_carry": noise[0], "pnl_fees": noise[1], "pnl_rest": (table[pnl] - noise.sum(axis=0)).round(2)},
        "earlier": {f"prev_{margin}": groups[margin].shift(), "prev_date": groups["date"].shift().dt.date},
        "running": {"cumulative_pnl": groups[pnl].cumsum().round(2)},
        "forecast": {"return_pred": (noise[0] / 20).round(2)},
        "volatility": {"vol_20d": (table[margin].abs() / 2.5).round(2)},
        "limit": {"limit": round(3 * table[margin].abs().max(), -1)},
        "text": {"currency": "EUR", "comment": np.where(random.random(len(table)) < 0.05, "checked", "")},
    }
    for extra in distractors.values():
        table = table.assign(**extra) if chance(0.2) else table
    others = list(table.columns[1:])
    return table[["date", *(random.permutation(others) if chance(0.5) else others)]]


def saved(tables, date, encoding, chance, random):
    european = chance(0.25)
    spelling = "%d.%m.%Y" if european else random.choice(["%Y-%m-%d", "%Y%m%d", "%m/%d/%Y", "%d-%b-%Y"])
    marks = {"sep": ";", "decimal": ","} if european else {"sep": random.choice([",", "\t"])}
    title, encoding = "Daily risk report\n\n" * chance(0.15), encoding if chance(0.6) else "utf-8"
    files = []
    for name, table in tables.items():
        text = title + table.assign(**{date: table[date].dt.strftime(str(spelling))}).to_csv(index=False, **marks)
        files.append(Upload(f"{name}.csv", text.encode(encoding)))
    if chance(0.1):
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.writestr(f"export/{file.name}", file.content)
        return [Upload("export.zip", packed.getvalue())]
    return files


def attempt(case, options):
    """Whether it is read rightly, and the fixes that the refusal or the prominent warnings offer."""
    try:
        series, intake = read("backtest", *case.files, **options)
    except ProblemError as refusal:
        return "refused", refusal.problem.fixes
    if sorted((int(one.hits.sum()), one.pnl.size, one.confidence) for one in series) == case.answer:
        totals = {one.account for one in series if one.is_total}
        return "right" if totals == {one.account for one in series if one.account == "Firm"} else "wrong", []
    prominent = [warning for warning in intake.warnings() if warning.prominent]
    fixes = [fix for warning in prominent for fix in warning.fixes]
    return "warned" if prominent else "assumed" if intake.assumed and not case.settled else "wrong", fixes


def is_mended(case, options, fixes, depth=3):
    tried = (options | fix for fix in fixes)
    outcomes = ((settings, *attempt(case, settings)) for settings in tried)
    return any(
        outcome == "right" or (depth and is_mended(case, settings, further, depth - 1))
        for settings, outcome, further in outcomes
    )


def outcome_of(seed):
    case = random_case(seed)
    outcome, fixes = attempt(case, {})
    if outcome in ("refused", "warned"):
        outcome = f"{outcome}, and mended" if is_mended(case, {}, fixes) else f"wrong: {outcome}, and not mended"
    return case.settled, outcome


def sound_file_is_warned_of(seed):
    """The true 99% quantile, a floor or a buffer, with no level stated."""
    random = np.random.default_rng([92, seed])
    days, accounts = int(random.choice([60, 250, 500, 1000, 2500])), int(random.choice([1, 1, 3]))
    name, prudent = [("VaR", 0), ("margin", 0), ("margin", 1), ("IM", 2)][random.integers(4)]
    blocks = []
    for account, (pnl, volatility) in enumerate(market(random, days, accounts)):
        exact = quantile(volatility, 0.99)
        margin = [exact, np.maximum(exact, np.median(exact)), 1.25 * exact][prudent]
        dates = pd.bdate_range("2012-01-02", periods=days)
        blocks.append(pd.DataFrame({"date": dates, "account": f"A{account}", "pnl": pnl, name: margin}))
    return any(warning.prominent for warning in read("backtest", pd.concat(blocks))[1].warnings())
