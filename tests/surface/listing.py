"""Each public fact as one line of text, so that a change to the surface is a plain difference."""

import dataclasses
import inspect

import typer

import kermack as km
from kermack.cli.commands import app


def _arguments(name, function):
    yield name
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        if own.name == "self" or own.name.startswith("_"):
            continue
        order = "" if own.kind in (own.KEYWORD_ONLY, own.VAR_KEYWORD) else f"{place}: "
        default = "" if own.default is own.empty else f"={own.default!r}"
        yield f"{name}({order}{'**' * (own.kind == own.VAR_KEYWORD)}{own.name}{default})"


def _members(name, kind):
    ours = [own for own in kind.__mro__ if own.__module__.startswith("kermack")]
    bases = [own.__name__ for own in kind.__mro__[1:] if issubclass(own, Exception)]
    yield f"{name} is {', '.join(b for b in bases if b[0] != '_')}" if bases else name
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for key in {*fields, *(key for own in ours for key in vars(own))}:
        if not key.startswith("_"):
            member = None if key in fields else getattr(kind, key)
            is_method = inspect.isfunction(member)
            yield from _arguments(f"{name}.{key}", member) if is_method else [f"{name}.{key}"]


def python():
    yield from _arguments("km.Model", km.Model.__init__)
    for prefix, module in {"km": km, "km.formulas": km.formulas}.items():
        for key in module.__all__:
            name, value = f"{prefix}.{key}", getattr(module, key)
            if inspect.isclass(value):
                yield from _members(name, value)
            else:
                yield from _arguments(name, value) if callable(value) else [name]


def flags():
    program = typer.main.get_command(app)
    commands = {f"kermack {name}": command for name, command in program.commands.items()}
    for name, command in {"kermack": program, **commands}.items():
        yield name
        for place, own in enumerate(command.params):
            if own.param_type_name == "argument":
                yield f"{name} {place}: {own.name}" + " (required)" * own.required
            else:
                value = "" if own.is_flag else " VALUE" + " (required)" * own.required
                yield from (f"{name} {flag}{value}" for flag in own.opts + own.secondary_opts)


def keys(value, path):
    """The path to each key of some JSON. The items of a list count as one."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
