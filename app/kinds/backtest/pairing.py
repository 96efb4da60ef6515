"""Which margin goes with which P&L or price."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from app.core.problems import ProblemError
from app.kinds.backtest.columns import ES, PIT, PNL, SUPER_MARGIN
from app.kinds.backtest.scenarios import Scenarios
from app.kinds.backtest.series import Side
from app.kinds.backtest.sides import sides_of
from app.kinds.backtest.value_columns import BASES, OUTCOMES, basis_of, candidates, narrowed, value_columns
from app.reading.cells import Column
from app.reading.header_figures import confidence_in, without_figures
from app.reading.intake import Intake, names_of
from app.reading.levels import file_stem
from app.reading.ordering import Rows
from app.reading.roles import ACCOUNT, MARGIN, PRICE, Role
from app.reading.table import Table
from app.reading.vocabulary import words_of
from marginproof.analyses.backtest import CLEARING_PRESETS
from marginproof.core.arguments import Default

EXTRA_ROLES = (SUPER_MARGIN, ES, PIT)
BUILT = "filtered historical simulation"
MAX_PAIRS = 100_000
CORE_WORDS = {"core", "base", "market"}


@dataclass(frozen=True)
class Model:
    name: str
    margin: Column
    extras: dict[str, Column]  # By the name of their role.
    owner: str = ""  # The account's name within the headers, whose digits are no confidence level.
    side: Side | None = None  # Where the header says which position the margin is for.
    from_scenarios: bool = False
    from_flags: bool = False
    is_built: bool = False  # There is no margin, and a standard one stands in. Its column is the P&L's.

    def header_of(self, column: Column) -> str:
        return (
            ""
            if self.from_scenarios or self.is_built
            else re.sub(re.escape(self.owner), "", column.name, count=1, flags=re.I)
        )


@dataclass(frozen=True)
class Pairing:
    account: str | None  # Where a header or a file name gives it, and not a column.
    value: Column  # P&L, loss or price.
    models: list[Model]
    label: str | None = None  # The one account of a long table that these models are for.
    basis: str | None = None  # Which of several P&Ls of one account.

    def groups_in(self, groups: dict[str | None, Rows]) -> dict[str | None, Rows]:
        return groups if self.label is None else {self.label: groups[self.label]} if self.label in groups else {}

    def name_for(self, label: str | None) -> str | None:
        return " ".join(name for name in (self.account, label) if name) or None


def pair_columns(intake: Intake, scenarios: Scenarios | None = None, *, several_pnls: bool = True) -> list[Pairing]:
    tables = intake.tables
    if scenarios:
        return _pair(intake, None, [Model("scenarios", scenarios.column, {}, from_scenarios=True)], several_pnls)
    if len(tables) > 1 and all(candidates(intake, table) and intake.columns(MARGIN, table) for table in tables):
        intake.warn("file_per_account", "Each file has its own P&L and margin, so each counts as an account.")
        return [pairing for table in tables for pairing in _pair(intake, table, [], several_pnls)]
    pairings = _pair(intake, None, [], several_pnls)
    amounts = [column for column, role in intake.role_of.items() if role and role.content == "number"]
    intake.refuse_idle_files(amounts, "P&L, price or margin to the others", MARGIN)
    return pairings


def _pair(intake: Intake, table: Table | None, derived: list[Model], several_pnls: bool) -> list[Pairing]:
    values, margins = value_columns(intake, table), intake.columns(MARGIN, table)
    if not (margins or derived) and getattr(intake.options, "challengers", False):
        several = len(values) > 1
        return [
            Pairing(value.name if several else None, value, [Model(BUILT, value, {}, is_built=True)])
            for value in values
        ]
    if not (margins or derived):
        raise intake.missing(MARGIN, table)
    pairings = _wide(intake, values, margins, table)
    for basis, own in _by_basis(values).items() if several_pnls and not pairings else ():
        pairings += [replace(one, basis=basis) for one in _wide(intake, own, margins, table)]
    if not pairings:
        values = _for_one_account(intake, values, margins, table, several_pnls)
        pairings = _every_margin(intake, values, margins, table, derived)
    if table:
        pairings = [replace(pairing, account=f"{table.file} {pairing.account or ''}".strip()) for pairing in pairings]

    used = {column for pairing in pairings for model in pairing.models for column in model.extras.values()}
    if spare := [column for extra in EXTRA_ROLES for column in intake.columns(extra, table) if column not in used]:
        message = f"{names_of(spare)} matched no margin by name or level, and went unused. Choose one margin_column."
        intake.warn("unmatched_column", message, *intake.fixes(MARGIN, margins if len(margins) > 1 else []))
        intake.release(spare)
    return pairings


def _by_basis(values: list[Column]) -> dict[str | None, list[Column]]:
    groups: dict[str | None, list[Column]] = {}
    for value in values:
        groups.setdefault(basis_of(value), []).append(value)
    return groups if len(groups) > 1 else {}


def _wide(intake: Intake, values: list[Column], margins: list[Column], table: Table | None) -> list[Pairing]:
    instruments = intake.role_of[values[0]] is PRICE and not any(PRICE.suits(value.name) for value in values)
    if instruments and (found := _by_owner(intake, values, margins, table, pooled=False)):
        return found
    return _side_by_side(intake, values, margins, table) or _by_owner(intake, values, margins, table, pooled=True)


def _by_owner(
    intake: Intake, values: list[Column], margins: list[Column], table: Table | None, *, pooled: bool
) -> list[Pairing]:
    """Each margin's header holds one account's name. If `pooled`, the rest of it names a model that they share."""
    owners = {value: _without_qualifiers(_owner(intake, value)) for value in values}
    if len(set(owners.values()) - {""}) < max(len(values), 2) or len(values) * len(margins) > MAX_PAIRS:
        return []
    owned: dict[Column, list[Column]] = {}
    for margin in margins:
        fitting = [value for value, owner in owners.items() if _holds(margin.name, owner)]
        if not fitting or (pooled and margin.name in {value.name for value in values}):
            return []
        owned.setdefault(max(fitting, key=lambda value: len(owners[value])), []).append(margin)
    if len(owned) < len(values) or (not pooled and {m.name for m in margins} & set(owners.values())):
        return []
    pairings = []
    for value, own in owned.items():
        models = [replace(model, owner=owners[value]) for model in _rivals(intake, value, own, table, among=margins)]
        if pooled:
            models = [replace(model, name=model.header_of(model.margin).strip(" _.:-")) for model in models]
        pairings.append(Pairing(owners[value] if pooled else None, value, models))
    return pairings


def _holds(header: str, owner: str) -> bool:
    return f" {' '.join(words_of(owner))} " in f" {' '.join(words_of(header))} "


def _without_qualifiers(owner: str) -> str:
    return "".join(
        piece for piece in re.split("([ _-]+)", owner) if piece.lower() not in BASES | OUTCOMES - {"r"}
    ).strip(" _-")


def _side_by_side(intake: Intake, values: list[Column], margins: list[Column], table: Table | None) -> list[Pairing]:
    """A wide layout, in which the margins' headers name the accounts: "A margin", "B margin" and so on."""
    readings: tuple[Callable[[Column], str], ...] = (
        lambda column: column.name,
        lambda column: _without_qualifiers(_owner(intake, column)),
        lambda column: without_figures(_owner(intake, column)),
    )
    for name_of in readings:
        accounts = _accounts(intake, values, name_of)
        margin_of = {name_of(column).casefold(): column for column in margins}
        if len(margin_of) < len(margins) or len(accounts.keys() & margin_of.keys()) < 2:
            continue
        alone = [pairing.value for key, pairing in accounts.items() if key not in margin_of and not pairing.label]
        if alone := alone + [column for key, column in margin_of.items() if key not in accounts]:
            intake.warn("unmatched_column", f"{names_of(alone)} had no partner, and went untested.", prominent=True)
            intake.release(alone)
        extras = {role.name: {name_of(c).casefold(): c for c in intake.columns(role, table)} for role in EXTRA_ROLES}
        models = {
            key: [Model("margin", margin, {name: of[key] for name, of in extras.items() if key in of}, owner=key)]
            for key, margin in margin_of.items()
        }
        return [replace(one, models=models.get(key, [])) for key, one in accounts.items() if key in models or one.label]
    return []


def _accounts(intake: Intake, values: list[Column], name_of: Callable[[Column], str]) -> dict[str, Pairing]:
    """The accounts of the P&L, by header or by label, still without their margins."""
    if len(values) > 1:
        named = {name_of(value).casefold(): Pairing(name_of(value) or value.name, value, []) for value in values}
        return named if len(named) == len(values) else {}
    column = intake.column(ACCOUNT, intake.table_of(values[0]))
    labels = intake.labels(column).categories if column else []
    return {label.casefold(): Pairing(None, values[0], [], label) for label in labels}


def _owner(intake: Intake, column: Column) -> str:
    """A header without the words for its role, spelt as the user spelt it."""
    role = intake.role_of[column]
    assert role is not None
    if not role.suits(column.name):
        return column.name
    owner = role.without_own_words(column.name)
    return MARGIN.without_own_words(owner) if role is SUPER_MARGIN and MARGIN.suits(owner) else owner


def _for_one_account(
    intake: Intake, values: list[Column], margins: list[Column], table: Table | None, several_pnls: bool
) -> list[Column]:
    role = intake.role_of[values[0]]
    assert role is not None
    if len(values) == 1 or intake.is_chosen(role):
        return values
    if role is not PRICE:
        values = narrowed(intake, values, margins)
    bases = [value for value in values if basis_of(value) or role.is_named_by(value.name)]
    if several_pnls and len(_by_basis(bases)) == len(bases) > 1:
        intake.release([value for value in values if value not in bases])
        return bases
    return [intake.required(role, table)]


def _every_margin(
    intake: Intake, values: list[Column], margins: list[Column], table: Table | None, derived: list[Model]
) -> list[Pairing]:
    role = intake.role_of[values[0]]
    assert role is not None
    bases = len(values) > 1 and role is not PRICE and (len(margins) > 1 or any(map(basis_of, values)))
    if len(values) > 1 and len(margins) > 1 and not bases:
        cause = f"The headers do not show which of {names_of(margins)} goes with which of {names_of(values)}."
        remedy = "Name each pair alike, as in “A pnl” and “A margin”, or test one at a time."
        raise ProblemError(cause, remedy, file=values[0].file, option=PNL.option)
    totals = [margin for margin in margins if {"total", "gesamt", "totale"} & set(words_of(margin.name))]
    if totals and len(totals) < len(margins) and not intake.is_chosen(MARGIN):
        # A clearing house also backtests the part that covers market risk.
        wants_core = getattr(intake.options, "preset", None) in CLEARING_PRESETS
        totals += [m for m in margins if wants_core and m not in totals and CORE_WORDS & set(words_of(m.name))]
        parts = [margin for margin in margins if margin not in totals]
        if parts:
            message = f"{names_of(parts)} taken as parts of {names_of(totals)}. See margin_column."
            intake.warn("margin_parts", message, *intake.fixes(MARGIN, parts))
        intake.release(parts)
        margins = totals
    models = _rivals(intake, values[0], margins, table, among=margins) + derived
    if bases:
        return [Pairing(None, value, models, basis=value.name) for value in values]
    return [Pairing(value.name if len(values) > 1 else None, value, models) for value in values]


def _name_from_file(margin: Column) -> str | None:
    """For a file without a header, such as VaR95.txt."""
    found = re.search(r"(?i)(var|margin)[ _-]?\d.*", file_stem(margin.file))
    return found[0] if found and margin.is_unnamed else None


def _rivals(
    intake: Intake, value: Column, margins: list[Column], table: Table | None, *, among: list[Column]
) -> list[Model]:
    sides = sides_of(intake, value, margins)
    names, places = Counter(margin.name for margin in margins), Counter((m.file, m.name) for m in margins)

    def extra(role: Role, margin: Column) -> Column | None:
        found = intake.columns(role, table)
        if role is ES and not intake.is_chosen(ES):  # A shortfall at another level says nothing of this margin.
            level = (
                confidence_in(margin.name) or getattr(intake.options, "common_confidence", None) or Default.confidence
            )
            found = [column for column in found if confidence_in(column.name) in (None, level)]
        if len(among) > 1 or len(found) > 1:
            found = [column for column in found if _owner(intake, column) == _owner(intake, margin)]
        return found[0] if len(found) == 1 else None

    def model(margin: Column) -> Model:
        if places[margin.file, margin.name] > 1:
            raise margin.problem("Two columns have this name.", "Rename one, or choose by position with margin_column.")
        name = margin.name if names[margin.name] == 1 else f"{margin.file} {margin.name}"
        return Model(
            (len(margins) == 1 and _name_from_file(margin)) or name,
            margin,
            {role.name: column for role in EXTRA_ROLES if (column := extra(role, margin))},
            side=sides[margin],
        )

    return list(map(model, margins))
