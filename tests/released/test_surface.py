"""A program written against a release keeps working. Never edit a recorded surface: add one for each release."""

import json
import operator
from pathlib import Path

import pytest

from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
# Defaults that gave wrong results. A program that names the old value still gets it.
CORRECTED_DEFAULTS = {("dim", "estimator"), ("DimOptions", "estimator")}
# A field that had one value was recorded without a list of them.
ONCE_CONSTANT = {("FileRecord", "compression"): "gzip"}
STILL_ADMITS = {
    "minimum": operator.le,
    "exclusiveMinimum": operator.le,
    "maximum": operator.ge,
    "exclusiveMaximum": operator.ge,
    "default": operator.eq,
    "enum": lambda now, then: set(now) >= set(then),
}


@pytest.fixture(scope="module")
def now():
    return json.loads(json.dumps(surface()))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def then(request):
    return json.loads(request.param.read_text())


def positional(parameters):
    return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]


def test_every_function_takes_the_calls_that_it_took(now, then):
    for name, released in then["library"].items():
        if "parameters" not in released:
            continue
        old, new = released["parameters"], now["library"][name]["parameters"]
        assert positional(new)[: len(positional(old))] == positional(old), name
        old_defaults = {key: default for key, kind, default in old if kind != "VAR_KEYWORD"}
        new_defaults = {key: default for key, kind, default in new if kind != "VAR_KEYWORD"}
        old_defaults |= {key: new_defaults[key] for key in old_defaults if (name, key) in CORRECTED_DEFAULTS}
        assert old_defaults.items() <= new_defaults.items(), name
        assert all(default for key, default in new_defaults.items() if key not in old_defaults), name


def test_every_class_and_preset_has_what_it_had(now, then):
    for name, released in then["library"].items():
        assert set(released.get("members", [])) <= set(now["library"][name].get("members", [])), name
        assert released.get("value", {}).items() <= now["library"][name].get("value", {}).items()


def test_every_command_flag_route_and_setting_is_still_there(now, then):
    for part in ("commands", "routes"):
        for name, arguments in then[part].items():
            assert set(arguments) <= set(now[part][name]), name
    assert set(then["settings"]) <= set(now["settings"])


def test_every_json_field_is_still_there_and_admits_what_it_did(now, then):
    for schema, fields in then["schemas"].items():
        for field, limits in fields.items():
            current = now["schemas"][schema][field]
            for limit, value in current.items():
                if limit == "default" and ((schema, field) in CORRECTED_DEFAULTS or limit not in limits):
                    continue
                if limit == "enum" and (schema, field) in ONCE_CONSTANT:
                    assert ONCE_CONSTANT[schema, field] in value
                    continue
                assert STILL_ADMITS[limit](value, limits[limit]), f"{schema}.{field}: {limit}"
