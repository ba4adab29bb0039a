"""Finds a user's dispatcher class. Only a person can name one: no scenario, recording or message ever does."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from inspect import getfile
from pathlib import Path
from reprlib import repr as brief
from traceback import extract_tb
from types import ModuleType

from atcs.protocol.base import InputError
from atcs.protocol.choices import Chooser, Conflict, NoChoice

VARIABLE = "ATCS_DISPATCHER"
"""It names the class to every process that is started from this one."""
_GIVEN = ContextVar[type | None]("dispatcher", default=None)
_FORMS = "FILE.py:CLASS or MODULE:CLASS"


def name_class(where: str) -> None:
    """For this process and its children. Raises `InputError` if it is no dispatcher."""
    check_class(_load(where, "--dispatcher"), "--dispatcher")
    os.environ[VARIABLE] = where


@contextmanager
def given(cls: type | None) -> Iterator[None]:
    """For the runs inside, in this process."""
    token = _GIVEN.set(cls)
    try:
        yield
    finally:
        _GIVEN.reset(token)


def check_class(cls: object, source: str) -> None:
    if not isinstance(cls, type) or not callable(getattr(cls, "choose", None)):
        name = getattr(cls, "__name__", brief(cls))
        raise InputError(f"{source}: {name} is no dispatcher; expected a class with a method choose(self, conflict)")
    _make(cls, source)


def fingerprint() -> bytes:
    """The class's name, and the text of its file as far as that can be had."""
    cls = _chosen()
    try:
        return cls.__qualname__.encode() + Path(getfile(cls)).read_bytes()
    except (OSError, TypeError):
        return cls.__qualname__.encode()


def _chosen() -> type:
    cls = _GIVEN.get()
    if cls is None and not os.environ.get(VARIABLE):
        raise InputError(
            "dispatcher: own is a Python class, which no scenario or recording may import; "
            f"expected it as {_FORMS}, in --dispatcher or in the environment variable {VARIABLE}"
        )
    return cls or _load(os.environ[VARIABLE], VARIABLE)


def chooser() -> Chooser:
    """With a new instance of the class."""
    cls = _chosen()
    dispatcher, name = _make(cls, "dispatcher"), cls.__name__

    def choose(conflict: Conflict) -> int:
        try:
            with redirect_stdout(sys.stderr):  # `--json` promises that nothing else is printed.
                chosen = dispatcher.choose(conflict)  # type: ignore[attr-defined]
        except (Exception, SystemExit) as error:
            raise NoChoice(f"{name}.choose raised {_told(error)}") from None
        for place, option in enumerate(conflict.options):
            if option is chosen:
                return place
        raise NoChoice(f"{name}.choose returned {type(chosen).__name__}, which is not one of conflict.options")

    return Chooser(name, choose)


def _make(cls: type, source: str) -> object:
    try:
        with redirect_stdout(sys.stderr):
            return cls()
    except (Exception, SystemExit) as error:
        raise InputError(f"{source}: {cls.__name__}() raised {_told(error)}") from None


def _load(where: str, source: str) -> type:
    home, _, name = where.rpartition(":")
    if not (home and name.isidentifier()):
        raise InputError(f"{source}: {where!r} names no class; expected {_FORMS}")
    if home.endswith(".py") and not Path(home).is_file():
        raise InputError(f"{source}: there is no file {home}; expected {_FORMS}")
    try:
        with redirect_stdout(sys.stderr):
            module = _from_file(Path(home).resolve()) if home.endswith(".py") else _from_module(home)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source}: importing {home} raised {_told(error)}") from None
    if not isinstance(cls := getattr(module, name, None), type):
        raise InputError(f"{source}: {home} has no class {name}")
    return cls


@cache
def _from_file(path: Path) -> ModuleType:
    """As for a script, it may import the files beside it. They come last, so that none hides a library."""
    loader = SourceFileLoader(f"atcs_dispatcher_{len(sys.modules)}", str(path))
    spec = spec_from_loader(loader.name, loader)
    assert spec
    module = sys.modules[loader.name] = module_from_spec(spec)
    sys.path.append(str(path.parent))
    loader.exec_module(module)
    return module


def _from_module(name: str) -> ModuleType:
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    return import_module(name)


def _told(error: BaseException) -> str:
    frames = [each for each in extract_tb(error.__traceback__) if each.filename != __file__]
    mine = [each for each in frames if "importlib" not in each.filename]
    where = f" ({Path(mine[-1].filename).name}, line {mine[-1].lineno})" if mine else ""
    return f"{type(error).__name__}: {error}{where}"
