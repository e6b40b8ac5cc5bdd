"""What a command may do to its own process for speed, and a library may not do to its caller's."""

import atexit
import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module

_owned: ContextVar[bool] = ContextVar("process_owned", default=False)
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Python's 700 spends a tenth of a short command on collecting
# Python's own 5 ms between threads' turns is longer than a gradient, which would wait that long.
_SWITCH_SECONDS = 0.0001
_expected: list[str] = []
_importers: list[threading.Thread] = []


@contextmanager
def owning() -> Iterator[None]:
    """Run a command that has the process to itself."""
    token, thresholds = _owned.set(True), gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *thresholds[1:])
    atexit.register(gc.freeze)  # the system frees the libraries' objects sooner than a last collection would
    try:
        yield
    finally:
        _expected.clear()
        gc.set_threshold(*thresholds)
        _owned.reset(token)


def is_owned() -> bool:
    """Whether this is a command's own process."""
    return _owned.get()


def expect_import(module: str) -> None:
    """Name a slow module that the command will need later, so that another core can import it while Stan works."""
    if is_owned():
        _expected.append(module)


@contextmanager
def importing_meanwhile() -> Iterator[None]:
    """Import what is expected on a thread, during work that leaves Python free.

    Two threads that enter one package by different modules can break it, so the work should import little.
    """

    def load(modules: list[str]) -> None:
        interval = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        for module in modules:
            with suppress(Exception):  # it fails again, with its message, where it is needed
                import_module(module)
        sys.setswitchinterval(interval)

    if _expected:
        _importers.append(threading.Thread(target=load, args=(_expected.copy(),)))
        _expected.clear()
        _importers[-1].start()
    try:
        yield
    finally:
        finish_imports()


def finish_imports() -> None:
    """Wait for that thread, as a fork must."""
    while _importers:
        _importers.pop().join()
