"""Lists what other programs can rely on, one fact to a line: commands, routes, and public Python names.

Run it with a release on the path to record that release: `python surface.py > released/VERSION/surface.txt`.
"""

import dataclasses
import inspect
import pkgutil
import typing
from enum import Enum, EnumType
from importlib import import_module

import typer
from fastapi import FastAPI
from pydantic import BaseModel

import gridmend
import runtime
from blocks import flisr, site, standard
from gridmend import cli
from gridmend.console import routes

REQUIRES = " requires "
_OUR_PACKAGES = ("blocks", "gridmend", "plant_models", "runtime", "solvers")


def surface():
    commands = _command("gridmend", typer.main.get_command(cli.app))
    python = (fact for name, thing in public_names().items() for fact in _python(name, thing))
    return {*commands, *_routes(), *python}


def public_names():
    names = {f"{m.__name__}.{name}": getattr(m, name) for m in (gridmend, runtime, standard) for name in m.__all__}
    names |= {f"blocks.site.{name}": getattr(site, name) for name in ("DEVICE_STATE", "INTERLOCK")}
    return names | {"gridmend.Controller.operator": flisr.Operator}


def _command(path, command):
    yield path
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for parameter in command.params:
        is_argument = parameter in arguments
        names = [f"argument {arguments.index(parameter) + 1}"] if is_argument else parameter.opts
        for name in (*names, *parameter.secondary_opts):
            yield f"{path} takes {name}"
        yield from (f"{path} takes {names[0]} {choice}" for choice in _choices(command, parameter))
        if parameter.required:
            yield path + REQUIRES + names[0]
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", subcommand)


def _choices(command, parameter):
    annotation = typing.get_type_hints(command.callback)[parameter.name]
    kinds = (kind for kind in (annotation, *typing.get_args(annotation)) if isinstance(kind, EnumType))
    return [member.value for kind in kinds for member in kind]


def _routes():
    app = FastAPI()
    for module in pkgutil.iter_modules(routes.__path__, f"{routes.__name__}."):
        app.include_router(import_module(module.name).router)
    description = app.openapi()
    schemas = description["components"]["schemas"]
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{method.upper()} {path}")
            for parameter in operation.get("parameters", ()):
                yield f"{route} takes {parameter['name']}"
                if parameter["required"]:
                    yield route + REQUIRES + parameter["name"]
            for name, is_required in _fields(_json_schema(operation.get("requestBody", {})), schemas):
                yield f"{route} takes {name}"
                if is_required:
                    yield route + REQUIRES + name
            answer = _json_schema(operation["responses"].get("200", {}))
            yield from (f"{route} gives {name}" for name, _ in _fields(answer, schemas))


def _json_schema(message):
    return message.get("content", {}).get("application/json", {}).get("schema", {})


def _fields(schema, schemas, prefix=""):
    schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _fields(inner, schemas, prefix)
    for name, inner in schema.get("properties", {}).items():
        yield prefix + name, name in schema.get("required", ())
        yield from _fields(inner, schemas, f"{prefix}{name}.")


def _python(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from _parameters(name, thing)
        result = thing.__annotations__.get("return")
        if inspect.isclass(result) and _is_ours(result) and result not in public_names().values():
            yield from _members(f"{name}()", result)
    elif inspect.isclass(thing):
        if not issubclass(thing, Enum | Exception) and thing is not flisr.Operator:
            yield from _parameters(name, thing)
        yield from _members(name, thing)


def _members(name, kind):
    """A block's inherited members are listed once, with the base class."""
    owners = [kind] if issubclass(kind, runtime.Block) else filter(_is_ours, kind.__mro__)
    members = {member for owner in owners for member in vars(owner)}
    members |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    members |= set(kind.model_fields) if issubclass(kind, BaseModel) else set()
    for member in (member for member in members if not member.startswith("_")):
        yield f"{name}.{member}"
        if inspect.isfunction(method := getattr(kind, member, None)) or inspect.ismethod(method):
            yield from _parameters(f"{name}.{member}", method)


def _parameters(name, function):
    parameters = (one for one in inspect.signature(function).parameters.values() if one.name != "self")
    for place, one in enumerate(parameters, 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{name} takes any {one.kind.description}"
            continue
        if one.kind is not one.POSITIONAL_ONLY:
            yield f"{name} takes {one.name}"
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{name} takes {one.name} in place {place}"
        if one.default is one.empty:
            yield name + REQUIRES + one.name


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in _OUR_PACKAGES


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
