"""The rules as a report shows them: one row for each figure, and one for each account."""

from collections import defaultdict

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.series import series_names
from app.reports import plot
from app.reports.stored import Stored
from marginproof.analyses.backtest import why_they_differ
from marginproof.core.distributions import ranks

MAX_ACCOUNTS = 40
MAX_CHARTS = 2
OWN_COUNTS = ("zone", "overshootings")  # The limits that a regime sets on exceedances. Otherwise it is the coverage.
LOWER_IS_WORSE = ("coverage", "pla_spearman")
ZONES = ("green", "amber", "red")
BY_ACCOUNT = ("overshootings_99", "overshootings_97_5", "pla_zone", "zone", "our_zone", "coverage", "addon_to_green")


def rules_view(run: Stored, series: Json | None = None) -> Json | None:
    """Of the whole run, or of the account of one `series` beside the pooled figures."""
    rules = run.result.get("rules", [])
    if series:
        rules = [rule for rule in rules if rule["account"] in (None, series["account"])]
    if not rules:
        return None
    alike = defaultdict(list)
    for rule in rules:
        alike[rule["key"], rule["model"], rule["side"], rule["basis"]].append(rule)
    rows = [_row(group) for group in alike.values()]
    counts = [rule for rule in rules if rule["key"].startswith(OWN_COUNTS)]
    met = [rule["met"] for rule in counts or rules if rule["met"] is not None and (counts or rule["key"] == "coverage")]
    rolling = sorted((rule for rule in rules if rule["rolling"]), key=_nearness_to_limit, reverse=True)[:MAX_CHARTS]
    return {
        "rows": _with_subjects(rows),
        "difference": why_they_differ((series or run.result)["verdict"]["outcome"], met, run.options["preset"]),
        "rolling": [{"rule": rule, "chart": _rolling_chart(rule["rolling"])} for rule in rolling],
        "accounts": _by_account(rules, run.options["preset"]),
        "attributions": [_attribution(run, rule) for rule in _worst([r for r in rules if r["key"] == "pla_zone"])[:1]],
    }


def _badness(rule: Json) -> tuple[bool, float]:
    value = ZONES.index(rule["value"]) if rule["value"] in ZONES else rule["value"] or 0
    return rule["met"] is False, -value if rule["key"] in LOWER_IS_WORSE else value


def _worst(rules: list[Json]) -> list[Json]:
    return sorted(rules, key=_badness, reverse=True)


def _row(rules: list[Json]) -> Json:
    """The worst account stands for them all."""
    missed = sum(rule["met"] is False for rule in rules)
    return max(rules, key=_badness) | {"accounts": len(rules), "missed": missed, "rolling": None}


def _with_subjects(rows: list[Json]) -> list[Json]:
    """Each figure once, with a line for each margin, side or P&L that it is given for."""
    figures = defaultdict(list)
    for row in rows:
        figures[row["key"].removesuffix("_by_pnl"), row["key"].endswith("_by_pnl")].append(row)
    shown = []
    for (_, by_pnl), own in figures.items():
        if len(own) > 2 and not by_pnl:  # A desk's two levels and two P&Ls would fill the page.
            own = [max(own, key=_badness) | {"among": len(own)}]
            names = [" · ".join(filter(None, (own[0]["model"], own[0]["basis"])))]
        else:
            names = series_names([row | {"account": None} for row in own]) if len(own) > 1 else [""]
        shown += [row | {"subject": name} for row, name in zip(own, names, strict=True) if not by_pnl]
    return shown


def _by_account(rules: list[Json], preset: str) -> Json | None:
    """Netting sets by their add-on, and desks or funds by their count. A house's accounts have their own table."""
    lines: dict[tuple[str, str | None], dict[str, Json]] = defaultdict(dict)
    for rule in reversed(_worst(rules)) if preset in ("bilateral", "frtb", "ucits") else ():
        if rule["account"] and rule["key"] in BY_ACCOUNT:
            lines[rule["account"], rule["model"] if preset == "bilateral" else None][rule["key"]] = rule
    if len({account for account, _ in lines}) < 2:
        return None
    titles = {key: line[key]["title"] for key in BY_ACCOUNT for line in lines.values() if key in line}
    first = "overshootings_99" if "overshootings_99" in titles else "addon_to_green"
    ranked = sorted(lines.items(), key=lambda item: -(item[1].get(first, {}).get("value") or 0))
    models = len({model for _, model in lines}) > 1
    rows = [{"name": f"{account} · {model}" if models else account, "rules": line} for (account, model), line in ranked]
    return {"titles": titles, "rows": rows[:MAX_ACCOUNTS], "total": len(rows), "ranked_by": titles[first]}


def _nearness_to_limit(rule: Json) -> float:
    return rule["rolling"]["count"][-1] / max(rule["rolling"]["limit"][-1], 1)


def _rolling_chart(rolling: Json) -> Json:
    x = [int(day) if day.isdecimal() else day for day in rolling["date"]]
    traces = [
        plot.line("Count", x, rolling["count"], plot.BLUE, shape="hv"),
        plot.line("Limit", x, rolling["limit"], plot.RED, dash="dash"),
    ]
    return plot.figure(traces, height=220, yaxis={"rangemode": "tozero"})


def _attribution(run: Stored, rule: Json) -> Json:
    every = run.result["series"]
    position = next(at for at, one in enumerate(every) if all(one[key] == rule[key] for key in ("account", "basis")))
    pnls = run.series(f"attribution-{position}")
    names = {
        "hypothetical": ("Hypothetical", plot.BLUE, "solid"),
        "theoretical": ("Risk-theoretical", plot.RED, "dash"),
    }
    ranked = [ranks(pnls[key]) for key in names]
    shares = np.arange(1, len(pnls["hypothetical"]) + 1) / max(len(pnls["hypothetical"]), 1)
    distributions = [
        plot.line(name, np.sort(pnls[key]), shares, colour, dash=dash, shape="hv")
        for key, (name, colour, dash) in names.items()
    ]
    return {
        "account": rule["account"],
        "ranks": plot.figure(
            [plot.marks("Day", ranked[0], ranked[1], plot.BLUE, size=5)],
            x_title="Rank of hypothetical P&L",
            y_title="Rank of risk-theoretical P&L",
            height=280,
            showlegend=False,
        ),
        "distributions": plot.figure(distributions, x_title="P&L", height=280, yaxis={"tickformat": ".0%"}),
    }
