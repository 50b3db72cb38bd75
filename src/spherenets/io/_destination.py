"""The one place where output is opened: a file is replaced whole or not at all."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from spherenets._runtime.system import CREATE_NEW, descriptor_named, take_ownership_from


@contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    if sys.stdout is None:
        raise OSError("standard output is closed")
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        yield sys.stdout.buffer
    else:  # a notebook, or redirect_stdout
        yield (collected := io.BytesIO())
        sys.stdout.write(collected.getvalue().decode())
    sys.stdout.flush()


@contextmanager
def _replacing(name: str, old: os.stat_result | None) -> Iterator[IO[bytes]]:
    target = Path(os.path.realpath(name))
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    try:
        descriptor = os.open(temporary, CREATE_NEW, 0o600 if old else 0o666)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    try:
        with os.fdopen(descriptor, "wb") as stream:
            yield stream
            stream.flush()
            if old:
                take_ownership_from(old, descriptor)
            os.fsync(descriptor)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def check_destination(name: str) -> None:
    """Refuse a path that cannot be written, so that a long computation is not started for nothing."""
    path = Path(os.path.realpath(name))
    if name == "-" or descriptor_named(name) is not None:
        return
    code = None
    if path.is_dir():
        code = errno.EISDIR
    elif not path.parent.is_dir():
        code = errno.ENOENT
    elif not os.access(path if path.exists() else path.parent, os.W_OK):
        code = errno.EACCES
    if code is not None:
        raise OSError(code, os.strerror(code), name)


@contextmanager
def opened_for_writing(name: str) -> Iterator[IO[bytes]]:
    """Yield a stream to stdout for '-', to a pipe or device, or to a file that appears once it is whole."""
    if name == "-":
        with _standard_output() as stream:
            yield stream
        return
    if (descriptor := descriptor_named(name)) is not None:
        if sys.stdout is not None:
            sys.stdout.flush()
        with os.fdopen(descriptor, "wb", closefd=False) as stream:
            yield stream
        return
    if name.endswith((os.sep, "/")):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    try:
        old = Path(name).stat()
    except FileNotFoundError:
        old = None
    with _replacing(name, old) if not old or stat.S_ISREG(old.st_mode) else Path(name).open("wb") as stream:
        yield stream
