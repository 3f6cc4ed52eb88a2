"""The package's exceptions and its warning."""

from typing import Any


class LaplaceRiskError(Exception):
    """Base of every error that the package raises on purpose."""


class ModelError(LaplaceRiskError, ValueError):
    """A bad argument, or a question that has no answer for the model."""


class AccuracyError(LaplaceRiskError, ArithmeticError):
    """The requested digits could not be reached.

    `best` holds the best `Estimate` found, or an object array of them for array input.
    """

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class MissingExtraError(LaplaceRiskError, ImportError):
    """An optional package is not installed. The message names the extra that brings it."""


class AccuracyWarning(UserWarning):
    """A float result holds fewer than 10 significant digits, or lies outside the range of floats."""
