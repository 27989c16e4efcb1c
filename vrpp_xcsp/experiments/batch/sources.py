"""A digest of a researcher's own code, so that a batch can tell when it has changed.

For a class that can be imported, the digest covers the file of its module, and those of the researcher's other modules
that it imports. For a class in a script or a notebook, it covers the compiled code, and all that this code refers to.
Installed libraries are left out.
"""

from __future__ import annotations

import ast
import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from native_solvers.registry import entry_points

from ...common.identifiers import digest

_OUR_PACKAGES = {"native_solvers", "vrpp_xcsp", "frodo_runner"}
_NO_PART_OF_A_CLASS = {
    "__dict__",
    "__weakref__",
    "__module__",
    "__doc__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}


def source_digest(program: type, name: str) -> str:
    """`name` is that of its entry point, if it has one."""
    package = point.dist if (point := entry_points().get(name)) else None
    tops = {file.parts[0].split(".")[0] for file in package.files or ()} if package else set()
    return digest("\n".join(_Source(tops | {program.__module__.split(".")[0]}).of(program)))


def classpath_digest(classpath: Sequence[str]) -> str:
    files = (file for each in map(Path, classpath) for file in (each, *sorted(each.rglob("*.class"))))
    return digest(" ".join(_content(file) for file in files if file.is_file()))


def is_importable(value: Any) -> bool:
    with suppress(KeyError, AttributeError):
        found = reduce(getattr, value.__qualname__.split("."), sys.modules[value.__module__])
        return found is value and value.__module__ != "__main__"
    return False


def _content(file: Path) -> str:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


class _Source:
    def __init__(self, own_packages: set[str]) -> None:
        self._own_packages = own_packages
        self._libraries = tuple(map(sysconfig.get_path, ("stdlib", "platstdlib")))
        self._modules: set[str] = set()
        self._seen: dict[int, object] = {}

    def of(self, value: Any) -> Iterator[str]:
        if isinstance(value, str | bytes | int | float | complex | range | None):
            yield repr(value)
        elif isinstance(value, set | frozenset):
            yield from ("set", *sorted(" ".join(self.of(each)) for each in value))
        elif isinstance(value, ModuleType):
            yield from self._module(value.__name__)
        elif isinstance(value, type | FunctionType) and is_importable(value):
            yield from (value.__qualname__, *self._module(value.__module__))
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            yield type(value).__name__
            for part in self._parts(value):
                yield from self.of(part)

    def _parts(self, value: Any) -> Iterator[object]:
        if isinstance(value, type):
            yield value.__bases__
            yield from (each for each in vars(value).items() if each[0] not in _NO_PART_OF_A_CLASS)
        elif isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            yield from (cell.cell_contents for cell in value.__closure__ or ())
            for step in _instructions(value.__code__):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    yield value.__globals__.get(step.argval)
                elif step.opname == "IMPORT_NAME":
                    yield " ".join(self._module(step.argval))
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_names, value.co_varnames, *value.co_consts)
        elif isinstance(value, dict | list | tuple):
            yield from value.items() if isinstance(value, dict) else value
        elif isinstance(value, property):
            yield value.fget, value.fset
        elif isinstance(value, cached_property):
            yield value.func
        elif hasattr(value, "__wrapped__"):
            yield value.__wrapped__
        elif hasattr(value, "__dict__") and not is_importable(type(value)):
            yield type(value), vars(value)
        else:
            yield cloudpickle.dumps(value)

    def _module(self, name: str) -> Iterator[str]:
        yield name
        for spec in self._own_specs(name):
            if spec.name not in self._modules and spec.origin and (file := Path(spec.origin)).is_file():
                self._modules.add(spec.name)
                yield _content(file)
                for imported in _imports_of(file, spec.parent or "") if file.suffix == ".py" else ():
                    yield from self._module(imported)

    def _own_specs(self, name: str) -> Iterator[ModuleSpec]:
        """Of the module and the packages above it. None of them is imported for this."""
        top, *parts = name.split(".")
        with suppress(ImportError, ValueError):
            spec = None if top in _OUR_PACKAGES else find_spec(top)
            place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
            if place and top not in self._own_packages and ("-packages" in place or place.startswith(self._libraries)):
                return
            while spec:
                yield spec
                folders = spec.submodule_search_locations
                spec = PathFinder.find_spec(f"{spec.name}.{parts.pop(0)}", list(folders)) if parts and folders else None


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        yield from _instructions(inner)


def _imports_of(file: Path, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    module = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (f"{module}.{alias.name}" for alias in node.names)
