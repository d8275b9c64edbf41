"""Errors that are meant for the user: the command line prints them without a traceback."""

from typing import Any


class TwinDamageError(Exception):
    """Base of every error that this package raises on purpose.

    Attributes:
        result: What had converged before a step failed or a load gave way, if that makes a result.
    """

    def __init__(self, message: str = "", result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InputError(TwinDamageError, ValueError):
    """A file, an argument or the installation cannot be used as it is."""


class NotApplicableError(InputError, KeyError, AttributeError):
    """A result does not have what was asked of it, as a shape has no elasticity tensor."""

    __str__ = Exception.__str__  # a KeyError would quote the message


class SolverError(TwinDamageError, RuntimeError):
    """A solve did not converge."""


class StoppedError(TwinDamageError):
    """A signal or a time limit stopped a job at a point from which it can be resumed."""
