"""The connection that --scheduler asks for."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from spherenets._runtime.executors import Executor
from spherenets.cli._output import note

_CONNECT_SECONDS = 5


@contextmanager
def connected(address: str | None) -> Iterator[Executor | None]:
    """Give a Dask client, or None for no address. Losing the cluster raises OSError, with one line."""
    if address is None:
        yield None
        return
    try:
        from distributed import CancelledError, Client, KilledWorker
    except ImportError as error:
        raise ImportError(
            '--scheduler needs Dask; install it with: pip install "dask[distributed]"'
        ) from error
    if not address.strip():
        raise ValueError("--scheduler needs an address such as tcp://127.0.0.1:8786")
    # Dask logs a traceback for each fault that it then raises.
    disabled_before = logging.root.manager.disable
    logging.disable()
    try:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = str(error.__cause__ or error).partition("\n")[0].rpartition(">: ")[2]
            raise OSError(f"cannot reach a Dask scheduler at {address!r}: {cause}") from error
        with client:
            if not client.nthreads():  # type: ignore[no-untyped-call]
                note("the scheduler has no workers yet; waiting for one")
            yield client
    except KilledWorker as error:
        raise OSError(
            "a task killed several workers in turn; give a --max-memory below their limit"
        ) from error
    except CancelledError as error:
        raise OSError(f"lost the Dask scheduler at {address!r}") from error
    finally:
        logging.disable(disabled_before)
