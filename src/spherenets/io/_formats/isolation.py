"""Runs a compiled library on a file in a child process, with limits on its memory and time.

These libraries trust the sizes in a file. A small or damaged one can make them crash, loop or ask for
hundreds of gigabytes, none of which Python could catch. Windows cannot fork, and reads in this process.
"""

import importlib
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import TypeVar

from spherenets._runtime.memory import TooLargeError, available_bytes
from spherenets._runtime.system import in_limited_child
from spherenets.io._source import most_unpacked

Result = TypeVar("Result")

_BYTES_PER_UNPACKED_BYTE = 6  # for a copy or two, or for cells as Python objects
_LEAST_SECONDS = 10
_BYTES_PER_SECOND = 2**16  # of the file; the libraries are about a hundred times faster


def optional_library(name: str, purpose: str) -> ModuleType:
    """Import a library of the `formats` extra."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"reading {purpose} needs {name.replace('_', '-')}; run: pip install 'spherenets[formats]'"
        ) from error


class RefusalError(ValueError):
    """A reason to refuse a file that is fit to show, unlike the errors of a library."""


def isolated(work: Callable[[], Result], size: int, kind: str) -> Result:
    """Return the result of reading a file of `size` bytes, which a message would call `kind`."""

    def result_or_refusal() -> Result | ValueError:
        with warnings.catch_warnings(action="ignore"):
            try:
                return work()
            except (RefusalError, TooLargeError) as error:
                return error

    memory = min(_BYTES_PER_UNPACKED_BYTE * most_unpacked(size), available_bytes())
    try:
        outcome = in_limited_child(result_or_refusal, memory, _LEAST_SECONDS + size // _BYTES_PER_SECOND)
    except ChildProcessError:
        raise ValueError(f"the {kind} is damaged, or expands past the limit; save or copy it again") from None
    if isinstance(outcome, ValueError):
        raise outcome
    return outcome
