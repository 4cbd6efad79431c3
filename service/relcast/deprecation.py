"""Keeps the names in `old_names.toml` working, with a DeprecationWarning that says where each is now."""

import functools
import sys
import tomllib
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

OLD_NAMES: dict[str, dict[str, str]] = {
    f"relcast.{module}": names
    for module, names in tomllib.loads(Path(__file__).with_name("old_names.toml").read_text("utf-8")).items()
}


def _warn(old: str, new: str) -> None:
    advice = "Only relcast and relcast.client are the Python API."
    warnings.warn(f"{old} is now {new}. {advice}", DeprecationWarning, stacklevel=3)


def _get_new_module(old_module: str) -> str:
    moved_to = OLD_NAMES[old_module].get("module")
    return f"relcast.{moved_to}" if moved_to else old_module


def _forward_old_names(module: ModuleType) -> None:
    """Give the module a `__getattr__`, which Python asks only for the names that the module lacks."""
    names, home = OLD_NAMES[module.__name__], _get_new_module(module.__name__)

    def find_attribute(name: str) -> Any:
        if name == "__all__":
            # For `from module import *`.
            present = [each for each in vars(import_module(home)) if not each.startswith("_")]
            return present + [each for each in names if each != "module" and "." not in each]
        other_module, _, new_name = names.get(name, name).rpartition(".")
        members = vars(import_module(f"relcast.{other_module}" if other_module else home))
        if name.startswith("__") or new_name not in members:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        _warn(f"{module.__name__}.{name}", f"{members['__name__']}.{new_name}")
        return members[new_name]

    vars(module)["__getattr__"] = find_attribute


class _ForwardingLoader(SourceFileLoader):
    """Loads a module that still exists, or makes an empty one in place of a module that has moved."""

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        _forward_old_names(module)


class _OldModuleFinder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in OLD_NAMES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _ForwardingLoader(name, spec.origin or "")
        return spec


def install_old_modules() -> None:
    sys.meta_path.insert(0, _OldModuleFinder)


def accept_old_fields(cls: Class) -> Class:
    """Let a dataclass take and give its renamed fields under their old names too."""
    renamed = {
        old.partition(".")[2]: new
        for module, names in OLD_NAMES.items()
        for old, new in names.items()
        if _get_new_module(module) == cls.__module__ and old.startswith(f"{cls.__name__}.")
    }
    initialize = vars(cls)["__init__"]

    @functools.wraps(initialize)
    def initialize_with_old_names(self: object, *arguments: Any, **fields: Any) -> None:
        for old in renamed.keys() & fields.keys():
            _warn(f"{cls.__name__}.{old}", renamed[old])
            fields[renamed[old]] = fields.pop(old)
        initialize(self, *arguments, **fields)

    def read_old_field(old: str, self: object) -> Any:
        _warn(f"{cls.__name__}.{old}", renamed[old])
        return getattr(self, renamed[old])

    cls.__init__ = initialize_with_old_names  # type: ignore[misc]
    for old in renamed:
        setattr(cls, old, property(functools.partial(read_old_field, old)))
    return cls
