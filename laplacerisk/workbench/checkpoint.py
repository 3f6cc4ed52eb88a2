"""The file in which `tabulate` keeps finished rows: a line of JSON for the grid, and then one for each row."""

import functools
import hashlib
import json
import numbers
import os
import re
import time
import types
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arithmetic.errors import ModelError
from ..arithmetic.exact import refusal
from ..laws.parameters import Parametrised
from ..quantities.kinds import Ruin
from .cells import Outcome, restored, stored

FORMAT, VERSION = "laplacerisk checkpoint", 1

_SECONDS_BETWEEN_SYNCS = 1.0
_PLAIN = numbers.Number | str | np.ndarray | Parametrised | Ruin
"""What a function or an object holds is part of its identity if it is one of these."""


def _identity(value: Any) -> str:
    """Text that is the same in every run."""
    if isinstance(value, functools.partial):
        return _identity([value.func, value.args, value.keywords])
    if isinstance(value, np.ndarray | np.generic):
        return _identity(value.tolist())
    if isinstance(value, list | tuple | set | frozenset | Mapping):
        parts = list(map(_identity, value.items() if isinstance(value, Mapping) else value))
        return f"[{', '.join(parts if isinstance(value, list | tuple) else sorted(parts))}]"
    if hasattr(value, "_mpf_"):  # Its repr follows mpmath's precision.
        return repr(tuple(map(int, value._mpf_)))
    if hasattr(value, "to_dict") and not isinstance(value, type):  # The repr of a long Series leaves out its middle.
        return _identity(list(value.items()))
    if isinstance(value, types.CodeType):
        return _identity([value.co_code, value.co_names, value.co_consts])
    if isinstance(value, types.FunctionType) and not str(value.__module__).startswith("laplacerisk."):
        held = [cell.cell_contents for cell in value.__closure__ or () if "empty" not in repr(cell)]
        fixed = [each for each in held if isinstance(each, _PLAIN)]
        return _identity([value.__qualname__, value.__code__, value.__defaults__, fixed])
    if callable(value) and hasattr(value, "__qualname__"):
        return value.__qualname__
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # A frozen distribution of SciPy.
        return _identity([value.dist.name, value.args, value.kwds])
    if type(value).__repr__ is object.__repr__:
        own = {name: each for name, each in getattr(value, "__dict__", {}).items() if isinstance(each, _PLAIN)}
        return _identity([type(value).__qualname__, own])
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _digest(value: Any) -> str:
    return hashlib.sha256(_identity(value).encode(errors="backslashreplace")).hexdigest()


class Checkpoint:
    """`finished` holds the rows found in the file. Close it after use."""

    def __init__(self, path: Any, function: Callable[..., Any], grid: Mapping[str, Sequence[Any]]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise refusal("checkpoint", "the path of a file", path)
        self.path, self.finished, self._synced = Path(path), dict[int, Outcome](), time.monotonic()
        self._head = {
            "format": FORMAT,
            "version": VERSION,
            "sizes": {name: len(values) for name, values in grid.items()},
            "grid": _digest(list(grid.items())),
            "function": _digest(function),
        }
        try:
            data = self.path.read_bytes() if self.path.exists() else b""
            whole = self._read(data)
            self._file = self.path.open("ab", buffering=0)
            self._file.truncate(whole)
        except OSError as error:
            raise ModelError(f"checkpoint {self.path} cannot be used: {error.strerror}") from None
        if not whole:
            self._write(self._head)

    def _read(self, data: bytes) -> int:
        """The length of its whole lines. A run that was killed may have left a part of one more."""
        if _line(self._head).startswith(data) and not data.endswith(b"\n"):
            return 0
        first, *lines = data.split(b"\n")
        try:
            head = json.loads(first)
        except ValueError:
            head = None
        if not isinstance(head, dict) or head.get("format") != FORMAT:
            raise ModelError(f"checkpoint {self.path} is some other kind of file, and is left as it is: name a new one")
        if head.get("version") != VERSION:
            raise ModelError(
                f"checkpoint {self.path} has version {head.get('version')} of the format, and this release reads "
                f"version {VERSION}: upgrade laplacerisk, or name a new file"
            )
        if head.get("grid") != self._head["grid"] or not lines:
            raise ModelError(
                f"checkpoint {self.path} is from another grid, of the sizes {head.get('sizes')}, and is left as it is: "
                "give the same names and values in the same order, or name a new file"
            )
        if head.get("function") != self._head["function"]:
            message = "was written by another function, or another version of it, whose rows are kept"
            warnings.warn(f"checkpoint {self.path} {message}", stacklevel=4)
        for number, line in enumerate(lines[:-1], 2):
            try:
                index, cells, status, note = json.loads(line)
                self.finished[int(index)] = Outcome(
                    {name: restored(each) for name, each in cells.items()}, status, note
                )
            except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError):
                raise ModelError(f"checkpoint {self.path} is damaged in line {number}: delete that line") from None
        return len(data) - len(lines[-1])

    def _write(self, entry: Any) -> None:
        data = _line(entry)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise ModelError(f"checkpoint {self.path} cannot be written: {error.strerror}") from None
        if time.monotonic() > self._synced + _SECONDS_BETWEEN_SYNCS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def add(self, index: int, outcome: Outcome) -> None:
        self._write([index, {name: stored(cell) for name, cell in outcome.cells.items()}, *outcome[1:]])

    def close(self) -> None:
        with self._file:
            os.fsync(self._file.fileno())


def _line(entry: Any) -> bytes:
    return json.dumps(entry).encode() + b"\n"
