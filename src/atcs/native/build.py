"""Compiles the modules that a run spends its time in, with mypyc. Run it as `make native`."""

import os
import shutil
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from atcs import native
from atcs.native.machine import can_compile

_COMPILED = (
    *("network/*", "nodes/**/*", "planning/*", "track/*", "world/**/*"),
    *("physics/*", "units", "protocol/link", "protocol/node", "reports/logs", "reports/notes"),
    *(f"runtime/{name}" for name in ("clock", "mailboxes", "office", "processor", "scribe", "single", "tap")),
)
_INTERPRETED = (
    # Numba compiles these, and needs their byte code.
    "world/kernel/*",
    # These run only when a fault begins or is mended.
    "world/faults/*",
    # mypyc erases the annotations by which records are decoded.
    "**/entries",
    # A compiled data class that is frozen can't be unpickled.
    "physics/locomotive",
    # These only call other libraries.
    *("planning/displib", "planning/solver", "world/samples"),
)
_SETTINGS = """
[mypy]
ignore_missing_imports = True
follow_imports = silent
[mypy-atcs.api.*,numba.*,ortools.*,plotly.*,pydantic.*]
follow_imports = skip
follow_imports_for_stubs = True
"""
_FLAGS = [
    "-ffp-contract=off",
    "-fno-semantic-interposition",
    "-fvisibility=hidden",
    "-fno-plt",
    "-fno-stack-protector",
    "-w",
]
"""The first keeps each sum and product rounded as Python rounds it."""
_BUNDLES = 24


def sources() -> list[Path]:
    root = native.PACKAGE
    chosen = {path for pattern in _COMPILED for path in root.glob(f"{pattern}.py") if path.stem != "__init__"}
    return sorted(chosen - {path for pattern in _INTERPRETED for path in root.glob(f"{pattern}.py")})


def build() -> None:
    level = os.environ.get("MYPYC_OPT_LEVEL", "2")
    mark = native.FOLDER / f"level-{level}"
    if native.current_modules() and mark.exists():
        return
    from mypyc.build import mypycify

    print("Compiling atcs. This takes a few minutes, and is done only when its source has changed.", flush=True)
    fingerprint = native.fingerprint()
    shutil.rmtree(native.FOLDER, ignore_errors=True)
    with TemporaryDirectory() as work, chdir(work):
        Path("mypy.ini").write_text(_SETTINGS, encoding="utf-8")
        paths = list(map(str, sources()))
        extensions = mypycify(paths, opt_level=level, debug_level="0", multi_file=True, group_name="atcs_native")
        with Path("build/__native_internal_atcs_native.h").open("ab") as header:
            header.write(Path(__file__).with_name("shortcuts.h").read_bytes())
        extensions[0].sources = _bundled(extensions[0].sources)
        _make(extensions)
    mark.touch()
    lines = [fingerprint, *(extension.name for extension in extensions)]
    native.MANIFEST.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _bundled(files: list[str]) -> list[str]:
    """Every module's C file begins with the same long headers, which a bundle of them reads only once."""
    modules = [name for name in files if Path(name).name.startswith("__native_")]
    bundles = [f"bundle{number}.c" for number in range(_BUNDLES)]
    for number, bundle in enumerate(bundles):
        Path(bundle).write_text("".join(f'#include "{name}"\n' for name in modules[number::_BUNDLES]), encoding="utf-8")
    return bundles + [name for name in files if name not in modules]


def _make(extensions: list[Any]) -> None:
    """Setuptools would compile the files of the one large library one after another."""
    from setuptools._distutils import ccompiler
    from setuptools._distutils.sysconfig import customize_compiler

    compiler: Any = ccompiler.new_compiler()
    customize_compiler(compiler)

    def compiled(extension: Any, source: str) -> list[str]:
        folders, flags = [sysconfig.get_path("include"), *extension.include_dirs], extension.extra_compile_args
        objects: list[str] = compiler.compile([source], "objects", include_dirs=folders, extra_postargs=flags + _FLAGS)
        return objects

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = [[pool.submit(compiled, each, source) for source in each.sources] for each in extensions]
        for extension, parts in zip(extensions, jobs, strict=True):
            objects = [name for part in parts for name in part.result()]
            compiler.link_shared_object(objects, native.library_of(extension.name))


if __name__ == "__main__":
    if can_compile():
        build()
    else:
        print(f"atcs will be interpreted: there is no C compiler, or no Python.h, or {native.SWITCH} is 0.")
