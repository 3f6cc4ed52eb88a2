"""What surrounds every public call: a lock that keeps other threads out, and a clock for the limit on time.

python-flint and mpmath each have one precision for the whole process. SymPy changes mpmath's whenever it evaluates a
special function, which it does unasked in comparisons, and it swaps the warning filters too. So no step is safe
beside a call in another thread, and the calls take turns.
"""

import functools
import inspect
import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from types import ModuleType
from typing import Any

from .time_limit import CLOCK, Clock

_lock = threading.RLock()
_PACKAGE = __name__.partition(".")[0]
_SPECIAL_METHODS = ("__init__", "__add__", "__repr__", "__str__", "_repr_latex_", "_repr_markdown_", "_repr_html_")


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # The thread that held it does not exist in the child.
    os.register_at_fork(after_in_child=_renew_lock)


def lock() -> AbstractContextManager[bool]:
    return _lock


def exclusive(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, run under the lock. A call that is made for another one shares that one's clock."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with _lock:
            if (outer := CLOCK.get()) and outer.seconds < math.inf:
                return function(*arguments, **keywords)
            token = CLOCK.set(Clock())
            try:
                return function(*arguments, **keywords)
            finally:
                CLOCK.reset(token)

    return call


class _ExclusiveProperty(functools.cached_property[Any]):
    """Python 3.11 holds a lock of its own round a cached property. Ours must come first, or two threads deadlock."""

    __get__ = exclusive(functools.cached_property.__get__)


def _exclusive_member(owner: type, name: str, member: Any) -> Any:
    if isinstance(member, staticmethod | classmethod):
        return type(member)(exclusive(member.__func__))
    if isinstance(member, property) and member.fget:
        return member.getter(exclusive(member.fget))
    if isinstance(member, functools.cached_property):
        (cached := _ExclusiveProperty(member.func)).__set_name__(owner, name)
        return cached
    return exclusive(member) if inspect.isfunction(member) else member


def _family(kind: type) -> Iterator[type]:
    """The class with its bases and its subclasses."""
    yield from kind.__mro__
    subclasses: list[type] = kind.__subclasses__()
    for subclass in subclasses:
        yield from _family(subclass)


def make_exclusive(modules: Iterable[ModuleType], *, leaving: Iterable[Any]) -> None:
    """Wrap, in place, each function and each public method that these modules list in `__all__`."""
    classes, left = set[type](), list(leaving)
    for module in modules:
        for name in module.__all__:
            if any((item := getattr(module, name)) is each for each in left):
                continue
            if inspect.isfunction(item):
                setattr(module, name, wrapped := exclusive(item))
                setattr(sys.modules[item.__module__], item.__name__, wrapped)  # A function is pickled by this name.
            elif inspect.isclass(item) and not issubclass(item, BaseException):
                classes.update(each for each in _family(item) if each.__module__.startswith(f"{_PACKAGE}."))
    for owner in classes:
        for name, member in list(vars(owner).items()):
            public = not name.startswith("_") or name in _SPECIAL_METHODS
            if public and (wrapped := _exclusive_member(owner, name, member)) is not member:
                setattr(owner, name, wrapped)
