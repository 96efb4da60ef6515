"""What the options of every analysis kind have in common."""

import codecs
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from app.core.problems import ProblemError
from marginproof import InputError
from marginproof.core.arguments import SHARED_RANGES, Default, Distinct, Range, Rule, declaration_of
from marginproof.core.wording import listed, printable, quoted

GROUPS = ("Main", "Meaning", "Tests", "Columns", "File")


def _level(value: Any, percent_above: float) -> Any:
    match = re.fullmatch(r"\s*([0-9]{0,9}[.,]?[0-9]{1,20})\s*(%?)\s*", str(value))
    if not match:
        return value
    number = Decimal(match[1].replace(",", "."))
    return float(number / 100 if match[2] or number > percent_above else number)


def as_confidence(value: Any) -> Any:
    """0.99, 99 and 99% all mean the same."""
    return _level(value, percent_above=1)


def as_fraction(value: Any) -> Any:
    """A volatility or a haircut may be above 1, so only the per cent sign marks a percentage."""
    match = re.fullmatch(r"\s*([-+]?[0-9]{0,9}\.?[0-9]{1,12})\s*%\s*", str(value).replace("−", "-"))
    return float(f"{match[1]}e-2") if match else value


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [] if value.strip().lower() == "none" else [item.strip() for item in value.split(",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


def _as_names(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _known_encoding(name: str) -> str:
    try:
        b"a\0\0\0".decode(name, "ignore")
    except (LookupError, ValueError) as error:
        raise ValueError("should name a text encoding, such as utf-8 or cp1252") from error
    return codecs.lookup(name).name


def _names_conditions(text: str) -> str:
    if ":" not in text.split(",")[0]:
        raise ValueError("should name a column and a value, as in product:CL")
    return text


Confidence = BeforeValidator(as_confidence)
Share = BeforeValidator(lambda value: _level(value, percent_above=MAX_SHARE))
Fraction = BeforeValidator(as_fraction)
CommaSeparated = BeforeValidator(_as_list)
# A stored 1.5 would be read as 1.5% when the run starts.
MAX_SHARE = 0.999
Text = Annotated[str, Field(max_length=20_000), AfterValidator(lambda text: printable(text, 20_000))]
ColumnNames = Annotated[Text, BeforeValidator(_as_names)]


def option(
    default: Any,
    title: str,
    description: str,
    *,
    group: str = "Tests",
    labels: Mapping[str, str] | None = None,
    **limits: Any,
) -> Any:
    """An option, with the section of the form that it goes in, and any `labels` that the form shows for its choices."""
    extra: dict[str, Any] = {"x-group": group, **({"x-labels": labels} if labels else {})}
    return Field(default, title=title, description=description, json_schema_extra=extra, **limits)


def limits_of(rule: Rule | None) -> dict[str, Any]:
    if isinstance(rule, Distinct) and not rule.min_length:
        return {"max_length": rule.max_length} if isinstance(rule.each, Range) else {}
    return {"ge": rule.low, "le": rule.high} if isinstance(rule, Range) else {}


class _Argument:
    def __init__(self, **field: Any) -> None:
        self.field = field

    def __set_name__(self, options: Any, name: str) -> None:
        declaration = declaration_of(options.function)
        default = declaration.defaults[name]
        declared: dict[str, Any] = {"default": list(default) if isinstance(default, tuple) else default}
        setattr(options, name, option(**declared | limits_of(declaration.rules.get(name)) | self.field))


def argument(title: str, description: str, **changes: Any) -> Any:
    """An option that takes its default and its range from the argument of that name of its class's `function`."""
    return _Argument(title=title, description=description, **changes)


class Options(BaseModel):
    function: ClassVar[Callable[..., Any] | None] = (
        None  # The library's, which takes the options that it has names for.
    )
    roles: ClassVar[tuple[Any, ...]] = ()  # Those that its columns can have.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    significance: Annotated[float, Share] = option(
        Default.significance,
        "Significance",
        "The greatest chance of failing a sound model.",
        **limits_of(SHARED_RANGES["significance"]),
    )
    seed: int = option(Default.seed, "Seed", "Fixes the simulated draws.", **limits_of(SHARED_RANGES["seed"]))

    sheet: Text | None = option(
        None, "Sheet", "The workbook's sheet, by name or number; or several, as in PnL + Margin.", group="File"
    )
    header_row: int | None = option(
        None, "Header row", "The row that names the columns; 0 if there is none.", group="File", ge=0, le=10_000
    )
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = option(
        None, "Delimiter", "What separates the cells of a text file.", group="File"
    )
    encoding: Annotated[Text, AfterValidator(_known_encoding)] | None = option(
        None, "Encoding", "The encoding of a text file, such as cp1252.", group="File"
    )
    decimal: Literal["point", "comma"] | None = option(None, "Decimal mark", "Settles 1.234 and 1,234.", group="File")
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(None, "Date order", "Settles 01/02/2024.", group="File")
    where: Annotated[Text, AfterValidator(_names_conditions)] | None = option(
        None, "Where", "The rows to keep, as in product:CL or product:CL,NG,desk:Energy.", group="File"
    )
    ignore_columns: ColumnNames | None = option(None, "Ignore", "Columns to leave unread.", group="Columns")

    def arguments(self, function: Callable[..., Any] | None = None) -> dict[str, Any]:
        """The options that the library function takes, checked as it would. One left open has its default."""
        function = function or type(self).function
        if not function:
            return {}
        declaration = declaration_of(function)
        taken = {name: value for name, value in self if name in declaration.defaults}
        if "check_data" in declaration.defaults:
            taken["check_data"] = False  # Uploads are checked as they are read, where a warning can name the column.
        return declaration.check({name: declaration.defaults[name] if v is None else v for name, v in taken.items()})

    @model_validator(mode="after")
    def _suits_the_library(self) -> Self:
        self.arguments()
        start, end = getattr(self, "start", None), getattr(self, "end", None)
        if start and end and start > end:
            raise InputError("start", "It is after end.", "Swap the two, or leave one out.")
        return self

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate options from a form, flags or JSON. An empty one takes its default."""
        for name in given:
            if name not in cls.model_fields:
                close = get_close_matches(name[:100], cls.model_fields, n=1)
                remedy = f"Did you mean {close[0]}?" if close else f"Choose among {listed(list(cls.model_fields), 99)}."
                raise ProblemError("There is no such option.", remedy, option=name)
        try:
            return cls.model_validate({name: value for name, value in given.items() if value not in (None, "")})
        except ValidationError as invalid:
            raise cls._explain(invalid) from invalid

    @classmethod
    def changed(cls, earlier: Mapping[str, Any], changes: Mapping[str, Any]) -> Self:
        """A stored run's options with some changed. An empty one returns to its default."""
        return cls.parse({**earlier, **changes})

    @classmethod
    def _explain(cls, invalid: ValidationError) -> ProblemError:
        error = max(
            invalid.errors(),
            key=lambda one: one["loc"][:1] == invalid.errors()[0]["loc"][:1] and not one["type"].endswith("_type"),
        )
        origin = error.get("ctx", {}).get("error")
        if isinstance(origin, InputError):
            return ProblemError(origin.cause, origin.remedy, option=origin.argument)
        name = str(error["loc"][0]) if error["loc"] else None
        rule = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
        meaning = cls.model_fields[name].description if name in cls.model_fields else ""
        cause = f"{quoted(str(error['input']))} is not allowed: it {rule[:1].lower()}{rule[1:]}."
        if (
            name
            and name.endswith("confidence")
            and isinstance(tail := as_confidence(error["input"]), float)
            and 0 < tail < 0.5
        ):
            level = f"{1 - tail:.6g}"
            remedy = f"Give the share that is covered, and not the tail: {name}={level}."
            return ProblemError(cause, remedy, option=name, fixes=[{name: level}])
        return ProblemError(cause, f"Correct it, or leave it out for the default. ({meaning})", option=name)


@dataclass(frozen=True)
class OptionField:
    """An option as a form or a command line shows it."""

    name: str
    title: str
    description: str
    group: str
    default: str
    choices: tuple[str, ...]
    labels: Mapping[str, str]

    @property
    def help(self) -> str:
        return self.description + (f" [default: {self.default}]" if self.default else "")

    @property
    def metavar(self) -> str:
        return "|".join(self.choices) or "VALUE"


def describe_options(options: type[Options]) -> list[OptionField]:
    fields = []
    for name, schema in options.model_json_schema()["properties"].items():
        kind = schema.get("anyOf", [schema])[0]
        choices = ("true", "false") if kind.get("type") == "boolean" else tuple(map(str, kind.get("enum", ())))
        default = as_typed(schema.get("default"))
        fields.append(
            OptionField(
                name,
                schema["title"],
                schema["description"],
                schema["x-group"],
                default,
                choices,
                schema.get("x-labels", {}),
            )
        )
    return sorted(fields, key=lambda field: GROUPS.index(field.group))


def as_typed(value: Any) -> str:
    """An option's value as one would type it."""
    if isinstance(value, dict):
        return ",".join(f"{key}:{as_typed(one)}" for key, one in value.items())
    if isinstance(value, list):
        return ",".join(map(as_typed, value)) or "none"
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
