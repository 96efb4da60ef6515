"""The ranges of the public functions' arguments, and the one check of them.

A function's signature holds its defaults and choices, and `checked` its ranges. The service reads both from there.
"""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from functools import wraps
from numbers import Real
from typing import Any, Literal, ParamSpec, TypeVar, get_args, get_origin

import numpy as np

from marginproof.core.arrays import from_polars
from marginproof.core.errors import InputError
from marginproof.core.signatures import readable

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Default:
    confidence = 0.99
    super_confidence = 0.998
    significance = 0.05
    simulations = 9999
    seed = 0


@dataclass(frozen=True)
class Range:
    """Whole-number limits ask for a whole number."""

    low: float
    high: float

    def check(self, name: str, value: object) -> Any:
        whole = isinstance(self.low, int)
        if not isinstance(value, Real) or not self.low <= value <= self.high or (whole and value % 1):  # type: ignore[operator]
            limits = (
                f"whole number from {self.low:,} to {self.high:,}"
                if whole
                else f"number from {self.low:g} to {self.high:g}"
            )
            raise InputError(name, f"It is {value!r}.", f"Give a {limits}.")
        return int(float(value)) if whole else float(value)

    def check_each(self, name: str, values: object) -> tuple[Any, ...]:
        return tuple(self.check(name, value) for value in _as_list(values))


@dataclass(frozen=True)
class Level(Range):
    """A confidence, which may be given in percent."""

    def check(self, name: str, value: object) -> Any:
        number = float(value) if isinstance(value, Real) else math.nan
        if 0 < number < 0.5:
            remedy = f"Give the share that is covered, and not the tail: {name}={1 - number:.6g}."
            raise InputError(name, f"It is {value!r}.", remedy)
        return super().check(name, round(number / 100, 12) if self.low <= number / 100 < 1 else value)


@dataclass(frozen=True)
class Choice:
    choices: Collection[str]

    def check(self, name: str, value: object) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise InputError(name, f"It is {value!r}.", f"Choose among {', '.join(self.choices)}.")
        return value


@dataclass(frozen=True)
class Distinct:
    """A list, whose values are kept in their order and once each. A single value stands for a list of it."""

    each: Range | Choice
    max_length: int
    min_length: int = 1

    def check(self, name: str, values: object) -> tuple[Any, ...]:
        kept = tuple(dict.fromkeys(self.each.check(name, value) for value in _as_list(values)))
        if not self.min_length <= len(kept) <= self.max_length:
            raise InputError(
                name, f"It lists {len(kept)} values.", f"List from {self.min_length} to {self.max_length}."
            )
        return kept


@dataclass(frozen=True)
class ByHorizon:
    """One value, or a mapping from business days to values."""

    each: Range

    def check(self, name: str, values: object) -> Any:
        if not isinstance(values, Mapping) or not values:
            return self.each.check(name, values)
        return {DAYS_AHEAD.check(name, days): self.each.check(name, value) for days, value in values.items()}


Rule = Range | Choice | Distinct | ByHorizon

# These mean the same in every function that has them.
SHARED_RANGES = {
    "confidence": Level(0.5, 0.99999),
    "super_confidence": Level(0.5, 0.999999),
    "significance": Range(0.001, 0.2),
    "simulations": Range(99, 999_999),
    "seed": Range(0, 2**32 - 1),
}
MARGIN_PERIOD = Range(1, 250)
HORIZON = Range(1, 60)
DAYS_AHEAD = Range(0, 30_000)


@dataclass(frozen=True)
class Declaration:
    defaults: dict[str, Any]
    rules: dict[str, Rule]
    budget_parts: float = 1

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments in their proper types. None passes only where it is the default."""
        arguments = dict(given)
        for name, value in given.items():
            if name in self.rules and not (value is None and self.defaults.get(name, ...) is None):
                arguments[name] = self.rules[name].check(name, value)
        if self.defaults.keys() >= {"simulations", "significance"}:
            settled = self.defaults | arguments
            check_draws(settled["simulations"], settled["significance"], self.budget_parts)
        return arguments


def checked(
    budget_parts: float = 1, with_defaults: Callable[[dict[str, Any]], dict[str, Any]] | None = None, /, **rules: Rule
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Check a function's arguments against `rules`, SHARED_RANGES and its Literal types before each call.

    `budget_parts` is the error budget over the share of it that one simulated test gets. `with_defaults` fills in
    arguments whose defaults depend on others.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)
        parameters = signature.parameters
        defaults = {name: one.default for name, one in parameters.items() if one.default is not one.empty}
        choices = {name: Choice(found) for name, one in parameters.items() if (found := _literals(one.annotation))}
        shared = {name: SHARED_RANGES[name] for name in parameters if name in SHARED_RANGES}
        declaration = Declaration(defaults, {**shared, **choices, **rules}, budget_parts)

        @wraps(function)
        def checking(*positional: Any, **keywords: Any) -> Result:
            given = {name: from_polars(one) for name, one in signature.bind(*positional, **keywords).arguments.items()}
            given = with_defaults(given) if with_defaults else given
            return function(**declaration.check(given))  # type: ignore[call-arg]

        checking.__signature__ = readable(signature)  # type: ignore[attr-defined]
        checking.declaration = declaration  # type: ignore[attr-defined]
        return checking

    return decorate


def declaration_of(function: Callable[..., Any]) -> Declaration:
    return function.declaration  # type: ignore[attr-defined]


def draws_needed(significance: float, budget_parts: float) -> int:
    """With fewer, no simulated p-value could be small enough to reject, and every model would escape."""
    return math.ceil(round(budget_parts / significance, 6)) - 1


def enough_draws(simulations: int, significance: float, budget_parts: float) -> int:
    """For a test whose share of the budget depends on the data, and so cannot be checked beforehand."""
    return max(simulations, draws_needed(significance, budget_parts))


def fewer_draws(simulations: int, significance: float, budget_parts: float) -> int:
    """For a costly null: a fifth of the draws, but no fewer than it takes to resolve its share of the budget well."""
    return min(simulations, max(1999, simulations // 5, 2 * (draws_needed(significance, budget_parts) + 1)))


def check_draws(simulations: int, significance: float, budget_parts: float) -> None:
    needed = draws_needed(significance, budget_parts)
    if simulations < needed:
        cause = f"{simulations:,} draws cannot resolve a significance of {significance}"
        cause += f", of which one test gets {significance / budget_parts:.3g}." if budget_parts > 1 else "."
        raise InputError("simulations", cause, f"Use at least {needed:,}.")


def _literals(annotation: Any) -> tuple[str, ...]:
    """The choices of a Literal, or of a union that has one."""
    alternatives = (annotation, *get_args(annotation))
    return next((get_args(one) for one in alternatives if get_origin(one) is Literal), ())


def _as_list(values: object) -> list[Any]:
    return np.ravel(np.asarray(values, dtype=object)).tolist()


def from_arguments(settings: type[Result], arguments: Mapping[str, Any]) -> Result:
    """A dataclass of those of a call's `arguments` that it has fields for, so that they are not listed again."""
    return settings(**{field.name: arguments[field.name] for field in fields(settings) if field.name in arguments})  # type: ignore[arg-type]
