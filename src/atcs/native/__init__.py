"""The same source, compiled to machine code when the package is installed on a machine with a C compiler.

The compiled modules are used all or none, and only while every source file is as it was when they were built.
"""

import os
import sys
from collections.abc import Sequence
from hashlib import blake2b
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
FOLDER = PACKAGE / "native" / "built"
MANIFEST = FOLDER / f"manifest{EXTENSION_SUFFIXES[0]}.txt"
"""The fingerprint of the source, and then the name of each module. It is written last."""
SWITCH = "ATCS_NATIVE"
"""Set to 0 in the environment, nothing is compiled and nothing compiled is used."""
_NOT_BUILT_FROM = ("__pycache__", "api", "built", "shipped", "cli", "console", "mqtt", "studies", "testing", "traction")


def fingerprint() -> str:
    digest = blake2b(digest_size=16)
    for folder, folders, names in os.walk(PACKAGE):
        folders[:] = sorted(name for name in folders if name not in _NOT_BUILT_FROM)
        for name in sorted(name for name in names if name.endswith((".py", ".h"))):
            digest.update(name.encode() + b"\0" + Path(folder, name).read_bytes())
    return digest.hexdigest()


def current_modules() -> list[str]:
    """Those that were built from this very source, for this Python."""
    try:
        built_from, *modules = MANIFEST.read_text(encoding="utf-8").split()
    except (OSError, ValueError):
        return []
    return modules if built_from == fingerprint() else []


def library_of(module: str) -> str:
    return str(FOLDER / (module + EXTENSION_SUFFIXES[0]))


class _Finder:
    def __init__(self, modules: Sequence[str]) -> None:
        self._modules = frozenset(modules)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        return ModuleSpec(name, ExtensionFileLoader(name, library_of(name)), origin=library_of(name))


def activate() -> None:
    if os.environ.get(SWITCH) != "0" and (modules := current_modules()):
        sys.meta_path.insert(0, _Finder(modules))


def is_active() -> bool:
    return any(isinstance(finder, _Finder) for finder in sys.meta_path)
