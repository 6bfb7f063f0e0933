"""The public interface as a set of one-line facts. A later version may add facts, and lose none."""

import dataclasses
import inspect
from pathlib import PurePath

import bpy

from conecut import core
from conecut.cli import options, table
from conecut.core import conefile


def operator_facts():
    for name in dir(bpy.ops.conecut):
        owner = f"bpy.ops.conecut.{name}"
        yield f"{owner} exists"
        yield from _property_facts(owner, getattr(bpy.ops.conecut, name).get_rna_type())
    yield from _property_facts("scene.conecut", bpy.context.scene.conecut.bl_rna)


def _property_facts(owner, struct):
    for item in struct.properties:
        if item.identifier == "rna_type":
            continue
        subject = f"{owner}: {item.identifier}"
        default = f"{item.default:.7g}" if item.type == "FLOAT" else repr(item.default)
        yield f"{subject} is {item.type} and defaults to {default}"
        if item.type == "ENUM":
            # A .blend stores the number, so items may be appended but not reordered.
            for choice in item.enum_items:
                yield f"{subject} accepts {choice.identifier}, stored as {choice.value}"


def python_facts():
    members = {f"core.{name}": getattr(core, name) for name in core.__all__}
    for name in ("read_cones", "write_cones"):
        members[f"core.conefile.{name}"] = getattr(conefile, name)
    for owner, member in members.items():
        yield f"{owner} exists"
        if inspect.isclass(member) and issubclass(member, Exception):
            yield from (f"{owner} is a {base.__name__}" for base in member.__mro__[1:-1])
        elif dataclasses.is_dataclass(member):
            # Callers read results and never build them, so new fields need no default.
            yield from (f"{owner} has {field.name}" for field in dataclasses.fields(member))
        else:
            yield from _signature_facts(owner, inspect.signature(member).parameters.values())


def _signature_facts(owner, parameters):
    required = []
    for place, one in enumerate(parameters):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{owner}: {one.name} is argument {place}"
        if one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{owner}: {one.name} is a keyword"
        if one.default is not one.empty:
            yield f"{owner}: {one.name} defaults to {one.default!r}"
        elif one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            required.append(one.name)
    yield f"{owner} requires ({', '.join(required)})"


def command_facts():
    actions = options._make_parser()._actions
    for action in actions:
        default = str(action.default) if isinstance(action.default, PurePath) else action.default
        takes = {None: "one value", 0: "no value", "+": "one value or more"}.get(action.nargs)
        for flag in action.option_strings or [action.metavar]:
            yield f"conecut {flag} takes {takes} and defaults to {default!r}"
            yield from (f"conecut {flag} accepts {choice}" for choice in action.choices or ())
    required = [action.metavar or action.dest for action in actions if action.required]
    yield f"conecut requires ({', '.join(required)})"
    yield from (f"results.csv: column {at} is {name}" for at, name in enumerate(table.COLUMNS))


FACTS = {"operators": operator_facts, "python": python_facts, "command": command_facts}
