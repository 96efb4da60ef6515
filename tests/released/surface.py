"""The public surface, as JSON. Record a release's with `python -m tests.released.surface > FORMAT.json`."""

import dataclasses
import inspect
import json
import tempfile

import typer

import marginproof
from app.cli import cli
from app.core.settings import Settings
from app.web.application import create_application

LIMITS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "default", "enum")


def parameters_of(function):
    return [
        [parameter.name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]


def library():
    described = {}
    for name in marginproof.__all__:
        thing = getattr(marginproof, name)
        if inspect.isfunction(thing):
            described[name] = {"parameters": parameters_of(thing)}
        elif inspect.isclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            described[name] = {"members": sorted({m for m in [*dir(thing), *fields] if not m.startswith("_")})}
        else:
            described[name] = {"value": {key: dict(value) for key, value in thing.items()}}
    return described


def commands(command, name):
    flags = {name: sorted(flag for parameter in command.params for flag in parameter.opts)}
    for word, below in getattr(command, "commands", {}).items():
        flags |= commands(below, f"{name} {word}")
    return flags


def limits_of(schema):
    """A field's default, range and choices, wherever in its alternatives they stand."""
    found = {key: schema[key] for key in LIMITS if key in schema}
    for alternative in schema.get("anyOf", []):
        found = limits_of(alternative) | found
    return found


def openapi():
    with tempfile.TemporaryDirectory() as folder:
        application = create_application(Settings(data_dir=folder, workers=0))
        application.state.service.close()
        return application.openapi()


def surface():
    api = openapi()
    return {
        "library": library(),
        "commands": commands(typer.main.get_command(cli), "marginproof"),
        "settings": sorted(Settings.model_fields),
        "routes": {
            f"{method} {path}": sorted(parameter["name"] for parameter in operation.get("parameters", []))
            for path, methods in api["paths"].items()
            for method, operation in methods.items()
        },
        "schemas": {
            name: {field: limits_of(described) for field, described in schema.get("properties", {}).items()}
            for name, schema in api["components"]["schemas"].items()
        },
    }


if __name__ == "__main__":
    print(json.dumps(surface(), sort_keys=True))
