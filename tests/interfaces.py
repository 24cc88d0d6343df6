"""Lists what the code offers to other programs, so that a release's list can be frozen.

In a release's checkout: python -m tests.interfaces > tests/releases/VERSION/names.json
Views, forms and template tags are covered by their routes.
"""

import ast
import inspect
import json
import os
import re
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import django
from django.core.management import get_commands, load_command_class
from django.urls import get_resolver

APPS = ("billing", "common", "portal", "tariffs")
INTERNAL = {"__main__", "commands", "demo", "forms", "migrations", "templatetags", "views"}


def modules():
    for path in sorted(path for app in APPS for path in Path(app).rglob("*.py")):
        parts = path.with_suffix("").parts
        if not INTERNAL & set(parts):
            yield ".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text())


def defined_in(tree):
    """The names of a module's public functions, classes and constants."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", 0), ast.Store))
            names = (getattr(target, "id", "") for target in stored)
            yield from (name for name in names if re.fullmatch("[A-Z][A-Z0-9_]+", name))


def parameters_of(value):
    """Like "day, cents=, *, actor", where "=" marks a default. None if it is not called."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    kinds = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
    unnamed, either, named = (
        [p.name + "=" * (p.default is not p.empty) for p in parameters if p.kind == kind]
        for kind in kinds
    )
    return ", ".join([*unnamed, *["/"] * bool(unnamed), *either, *["*"] * bool(named), *named])


def fields_of(owner):
    return getattr(owner, "__dataclass_fields__", {}) | getattr(owner, "model_fields", {})


def members_of(owner):
    return sorted(name for name in {*vars(owner), *fields_of(owner)} if not name.startswith("_"))


def names():
    for module, tree in modules():
        for name in defined_in(tree):
            value = getattr(import_module(module), name)
            yield f"{module}:{name}", parameters_of(value)
            is_own_class = inspect.isclass(value) and value.__module__ == module
            for member in members_of(value) if is_own_class else ():
                is_method = isinstance(vars(value).get(member), classmethod | type(names))
                method = getattr(value, member) if is_method else None
                yield f"{module}:{name}.{member}", parameters_of(method)


def routes(patterns, prefix=""):
    for entry in patterns:
        path = prefix + str(entry.pattern)
        if hasattr(entry, "url_patterns"):
            yield from routes(entry.url_patterns, path)
        else:
            yield f"route /{re.sub('<[^>]*>', '*', path)} {entry.name}"


def entry_points():
    """The routes, the commands with their flags, and the Celery tasks."""
    from portal.celery import app

    yield from routes(get_resolver().url_patterns)
    for name in (name for name, owner in get_commands().items() if owner in APPS):
        usage = load_command_class(get_commands()[name], name).create_parser("", name)
        flags = re.findall(r"\[?(--[a-z-]+)", usage.format_usage())
        yield from (f"command {name} {flag}" for flag in flags)
    app.loader.import_default_modules()
    yield from (f"task {name}" for name in app.tasks if not name.startswith("celery."))


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    frozen = {"names": dict(names()), "entry_points": sorted(set(entry_points()))}
    print(json.dumps(frozen, indent=0))
