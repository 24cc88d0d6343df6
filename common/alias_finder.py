"""The import hook behind `common.aliases`. What only old programs need loads only for them."""

import inspect
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


class AliasFinder(MetaPathFinder):
    """Finds a module under its old path, and gives a module the names that have left it."""

    def __init__(self, aliases: Mapping[str, str]) -> None:
        self.modules = {old: new for old, new in aliases.items() if ":" not in old}
        self.whole_packages = {old[:-1]: new for old, new in aliases.items() if old.endswith(".*")}
        self.parents = {old.rpartition(".")[0] for old in self.modules}
        self.names: dict[str, dict[str, str]] = {}
        for old, new in aliases.items():
            module, _colon, name = old.partition(":")
            if name:
                self.names.setdefault(module, {})[name] = new

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old_names = self.names.get(name, {})
        if new := self._new_path(name):
            return ModuleSpec(name, _MovedModule(new, old_names)) if find_spec(new) else None
        if not old_names and name not in self.parents:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _OnlyOldNames(old_names), is_package=True)
        spec.loader = _ModuleWithOldNames(name, spec.origin, old_names)
        return spec

    def _new_path(self, name: str) -> str | None:
        for old, new in self.whole_packages.items():
            if name.startswith(old):
                return f"{new}.{name.removeprefix(old)}"
        return self.modules.get(name)


class _MovedModule(Loader):
    """Loads an old module path as the new module itself, so that no class or model exists twice."""

    def __init__(self, new: str, old_names: Mapping[str, str]) -> None:
        self.new, self.old_names = new, old_names

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = moved = import_module(self.new)
        _add_old_names(moved, self.old_names)
        _bind(moved, self.old_names)


class _OnlyOldNames(Loader):
    """Makes a module that has no file any more, and consists of old names alone."""

    def __init__(self, old_names: Mapping[str, str]) -> None:
        self.old_names = old_names

    def exec_module(self, module: ModuleType) -> None:
        _add_old_names(module, self.old_names)
        _bind(module, self.old_names)


class _ModuleWithOldNames(SourceFileLoader):
    """Loads a module that has stayed in its place, but has lost some of its names."""

    def __init__(self, name: str, path: str, old_names: Mapping[str, str]) -> None:
        super().__init__(name, path)
        self.old_names = old_names

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module, self.old_names)
        _bind(module, {old: new for old, new in self.old_names.items() if ".released:" not in new})


def _bind(module: ModuleType, old_names: Mapping[str, str]) -> None:
    """Put old names into a module's own namespace, where tools that inspect it look for them.

    One whose new module is still being imported is left to the module's `__getattr__`.
    """
    for name in (name for name in old_names if name.isidentifier()):
        with suppress(AttributeError):
            vars(module).setdefault(name, resolve_name(old_names[name]))
    for name, value in vars(import_module(old_names["*"])).items() if "*" in old_names else ():
        if not name.startswith("_"):
            vars(module).setdefault(name, value)


def _add_old_names(module: ModuleType, old_names: Mapping[str, str]) -> None:
    for old, new in old_names.items():
        owner, _dot, member = old.partition(".")
        if member:
            setattr(getattr(module, owner), member, _OldMember(new))
    if names := {old: new for old, new in old_names.items() if "." not in old}:
        lookup = getattr(module, "__getattr__", None) or _OldNames(module)
        lookup.names.update(names)  # Several old modules may have become this one.
        module.__getattr__ = lookup  # type: ignore[method-assign]


class _OldNames:
    """A module's `__getattr__`, which Python asks for the names that the module lacks."""

    def __init__(self, module: ModuleType) -> None:
        self.module = module
        self.names: dict[str, str] = {}

    def __call__(self, name: str) -> Any:
        if name in self.names:
            return resolve_name(self.names[name])
        if name == "__all__":
            rest = dir(import_module(self.names["*"])) if "*" in self.names else []
            return [n for n in (*dir(self.module), *self.names, *rest) if n[0] not in "_*"]
        if "*" in self.names and not name.startswith("_"):
            return getattr(import_module(self.names["*"]), name)
        raise AttributeError(f"module {self.module.__name__!r} has no attribute {name!r}")


class _OldMember:
    """Stands in a class for a method or property that is now defined elsewhere."""

    def __init__(self, new: str) -> None:
        self.new = new

    def __get__(self, instance: object, owner: type) -> Any:
        home, _dot, name = self.new.rpartition(".")
        if (defining := resolve_name(home)) in owner.__mro__:  # It has only been renamed.
            return getattr(owner if instance is None else instance, name)
        member = inspect.getattr_static(defining, name)
        return member.__get__(instance, owner) if hasattr(member, "__get__") else member
