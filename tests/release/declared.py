"""The surfaces that can be read from the code, without running it."""

import dataclasses
import inspect
from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from importlib import import_module
from typing import Literal, get_args, get_origin, get_type_hints

import polars as pl
from typer.main import get_command

from release.promises import REQUIRED
from sparewatch import Duration, ReadOptions, hookspecs
from sparewatch.assessment.estimates.choosing import Schedule
from sparewatch.cli.app import build_app
from sparewatch.config.settings import Settings
from sparewatch.host import load_plugins
from sparewatch.records import say_duration
from sparewatch.service.api import ROUTES
from sparewatch.service.openapi import describe
from sparewatch_plugins.ingest.syslog.patterns import Pattern

MODULES = (
    "sparewatch",
    "sparewatch.records",
    "sparewatch.models",
    "sparewatch.models.statistics",
    "sparewatch.testing",
)
# docs/compatibility.md has both lists: the classes that users may construct, and the members that are not promised.
BUILT = {
    *("Estimator", "LogFile", "Notice", "Notifier", "ReadOptions", "Reader", "Reading", "Refusal", "ReportFormat"),
    *("Resume", "Source", "Undelivered", "Window", "Table", "Undecided", "Element", "Law", "Structure"),
}
INTERNAL = {
    "Block": ("rule", "members", "name", "switch"),
    "Law": ("sample", "log_survival", "excess"),
    "Simulation": ("longest_repair_hours",),
    "CurrentRates": ("stranger", "trials"),
}
# Set in `__init__`, where they cannot be seen without an instance.
_ATTRIBUTES = {
    "Context": ("window", "now", "settings"),
    "Refusal": ("place", "cause", "remedy"),
    "Structure": ("elements", "exact"),
    "Undecided": ("row",),
}
KINDS = ("readers", "sources", "estimators", "notifiers", "report_formats")


def public_objects():
    for module in map(import_module, MODULES):
        yield from ((f"{module.__name__}.{name}", _unwrapped(getattr(module, name))) for name in module.__all__)


def _unwrapped(thing):
    return inspect.unwrap(thing) if hasattr(thing, "cache_info") else thing


def members_of(shape):
    """The promised members of a class, by name. A plain field is None."""
    members = dict.fromkeys((*vars(shape).get("__annotations__", ()), *_ATTRIBUTES.get(shape.__name__, ())))
    for name, member in vars(shape).items():
        members.setdefault(name, getattr(member, "fget", getattr(member, "__func__", getattr(member, "func", member))))
    return {
        name: one for name, one in members.items() if name[0] != "_" and name not in INTERNAL.get(shape.__name__, ())
    }


def python():
    surface = {}
    for name, thing in public_objects():
        if inspect.isfunction(thing):
            surface[f"{name}()"] = _signature(thing)
        elif isinstance(thing, pl.Schema):
            surface[name] = [f"{column} {dtype.base_type()}" for column, dtype in thing.items()]
        elif isinstance(thing, pl.Enum):
            surface[name] = thing.categories.to_list()
        elif isinstance(thing, pl.Datetime):
            surface[name] = [thing.time_unit, thing.time_zone]
        elif inspect.isclass(thing) and thing is not Duration:
            members = members_of(thing)
            methods = [key for key in members if members[key] and inspect.isroutine(getattr(thing, key))]
            methods = [key for key in methods if not isinstance(vars(thing)[key], cached_property)]
            surface[name] = [f".{key}" for key in members if key not in methods]
            surface |= {f"{name}.{key}()": _signature(members[key]) for key in methods}
            if thing.__name__ in BUILT:
                surface[f"{name}()"] = _signature(thing)
        else:
            surface[name] = []
    return surface


def _signature(function):
    signature = inspect.signature(function)
    facts = []
    for place, one in enumerate((one for one in signature.parameters.values() if one.name not in ("self", "cls")), 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            facts.append("*" * (1 + (one.kind == one.VAR_KEYWORD)) + one.name)
        else:
            default = REQUIRED if one.default is one.empty else f"={_value(one.default)}"
            facts.append(f"{'' if one.kind == one.KEYWORD_ONLY else f'#{place} '}{one.name}{default}")
    returns = signature.return_annotation
    if type(returns) is type and returns is not signature.empty:
        facts.append(f"-> {returns.__name__}")
    return facts


def _value(value):
    if isinstance(value, timedelta):
        return say_duration(value.total_seconds())
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "..."


def each_command(command=None, name="sparewatch"):
    command = command or get_command(build_app())
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from each_command(inner, f"{name} {word}")


def commands():
    surface = {}
    for name, command in each_command():
        facts = surface[name] = []
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            spellings = [f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts
            value = "" if one in arguments or one.is_flag else " VALUE"
            many = "..." * bool(one.multiple or one.nargs < 0)
            unset = one.default is None or one.default is False
            default = REQUIRED if one.required else "" if unset else f"={one.default}"
            facts += [f"{spelling}{value}{many}{default}" for spelling in spellings]
    return surface


def settings():
    """A heading for each table, with the built-in plugins' own."""
    plugins = load_plugins()
    surface = {"[[sources]]": [f"plugin{REQUIRED}", "name", "silent_after"], "[notifiers.NAME]": ["plugin='apprise'"]}
    _add_table(surface, Settings, "")
    surface["top level"].remove("path")  # where the file is, and no key of it
    _add_table(surface, ReadOptions, "reading")
    _add_table(surface, Pattern, "reading.patterns", many=True)
    _add_table(surface, Schedule, "estimators.NAME")
    for name, one in _built_in(plugins, "estimators").items():
        _add_table(surface, one.settings, f"estimators.{name}")
    for name, one in _built_in(plugins, "notifiers").items():
        _add_table(surface, one.settings, "notifiers.NAME", of=f" of {name}")
    for name, one in _built_in(plugins, "sources").items():
        _add_table(surface, one.settings, "sources", many=True, of=f" of {name}")
        surface[f"[[sources]] of {name}"] += sorted(one.reads or ())
    return surface


def _add_table(surface, shape, path, many=False, of=""):
    if shape is None:
        return
    facts = surface[f"{'[' * (1 + many)}{path}{']' * (1 + many)}{of}" if path else "top level"] = []
    hints = get_type_hints(shape)
    for field in dataclasses.fields(shape):
        parts = list(_parts(hints[field.name]))
        if field.default is field.default_factory is dataclasses.MISSING:
            facts.append(field.name + REQUIRED)
        else:
            blank = field.default is dataclasses.MISSING or field.default in (None, ())
            facts.append(field.name if blank else f"{field.name}={_value(field.default)}")
        choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
        facts += [f"{field.name} takes {choice}" for choice in choices]
        for inner in filter(dataclasses.is_dataclass, parts):
            origin = get_origin(hints[field.name])
            within = f"{path}.{field.name}{'.NAME' * (origin is Mapping)}".lstrip(".")
            _add_table(surface, inner, within, origin is tuple, of)


def _parts(hint):
    yield hint
    for argument in get_args(hint):
        yield from _parts(argument)


def hooks():
    return [name for name, hook in vars(hookspecs).items() if hasattr(hook, "sparewatch_spec")]


def plugins():
    loaded = load_plugins()
    surface = {f"hook {name}": _signature(getattr(hookspecs, name)) for name in hooks()}
    surface |= {f"built-in {kind}": sorted(_built_in(loaded, kind)) for kind in KINDS}
    units = {name: one.unit for name, one in _built_in(loaded, "estimators").items()}
    return surface | {"units of the built-in estimators": [f"{name}={unit!r}" for name, unit in sorted(units.items())]}


def _built_in(loaded, kind):
    return {name: one for name, one in getattr(loaded, kind).items() if loaded.origins[kind, name].kind == "built-in"}


def routes():
    surface = {}
    for path, operations in describe(ROUTES)["paths"].items():
        for method, operation in operations.items():
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            body = body.get("items", body)
            facts = [f"?{one['name']}" for one in operation["parameters"] if one["in"] == "query"]
            facts += [f"body.{key}{REQUIRED * (key in body.get('required', ()))}" for key in body.get("properties", ())]
            surface[f"{method.upper()} {path}"] = facts
    return surface
