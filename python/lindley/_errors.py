"""What the package raises and warns of."""

import inspect
import warnings
from collections.abc import Iterable
from importlib import import_module
from typing import Any


class Error(ValueError):
    """Input that cannot be used. The message is the command line's: what is wrong, where, and what to write."""

    __module__ = "lindley"


class ResultWarning(UserWarning):
    """A doubt about a result, such as a run that is too short. The command line prints these on stderr."""

    __module__ = "lindley"


class UnknownName(Error, KeyError):
    """A metric that the results do not have, which is also what indexing is expected to raise."""

    # KeyError would put the message in quotes.
    __str__ = Error.__str__


def optional(module: str, purpose: str) -> Any:
    """Import a module of a package that is not installed with this one."""
    try:
        return import_module(module)
    except ImportError as missing:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}; install it with `pip install {package}`") from missing


def warn(doubts: Iterable[str]) -> None:
    """Issue each as a `ResultWarning`, at the line that called the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for doubt in doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=level)
