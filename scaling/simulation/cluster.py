"""Runs batches on Dask distributed, on workers whose source is the same as the client's."""

import contextlib
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from numeric.errors import InputError
from numeric.source import package_digest
from scaling.simulation.task import Record
from scaling.simulation.workers import LostBatch, Workers, run_batch

_CONNECT_SECONDS = 10
_SILENT_SECONDS = 60
_RECOUNT_SECONDS = 1.0
_PACKAGES = ("derivations", "numeric", "scaling")


@contextlib.contextmanager
def cluster_workers(address: str, most: int | None) -> Iterator[Workers]:
    """The threads of the scheduler at `address`, or `most` of them. They may come and go."""
    client = _connect(address)
    from distributed import KilledWorker

    lost = ConnectionError(f"lost the scheduler at {address}")
    executor, guarded = client.get_executor(pure=False), _guard(package_digest(*_PACKAGES))
    threads, counted_at = 0, -_RECOUNT_SECONDS

    @contextlib.contextmanager
    def connected() -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if client.status != "running" or isinstance(error, OSError):
                raise lost from None
            raise

    def start(*batch: Any) -> Future[list[Record] | None]:
        with connected():
            # As bytes, so that a worker with other source does not try to load them.
            return executor.submit(guarded, pickle.dumps((run_batch, batch)))

    def count() -> int:
        nonlocal threads, counted_at
        if client.status != "running":
            raise lost
        if time.monotonic() >= counted_at + _RECOUNT_SECONDS:
            with connected():
                threads = sum(client.nthreads(callback_timeout=_SILENT_SECONDS).values())
            counted_at = time.monotonic()
        return min(threads, most or threads)

    def collect(future: Future[list[Record] | None]) -> list[Record] | None:
        try:
            return future.result()
        except ImportError as error:
            raise InputError(str(error)) from None
        except KilledWorker:
            raise LostBatch("its workers died, perhaps for want of memory") from None
        except CancelledError:
            if client.status != "running":
                raise lost from None
            raise LostBatch("the scheduler cancelled it") from None

    def unless_lost(_: logging.LogRecord) -> bool:
        return client.status == "running"  # Dask logs a traceback for what is raised here

    log = logging.getLogger("distributed.client")
    log.addFilter(unless_lost)
    try:
        with connected():
            answers = client.run(guarded, None, on_error="return")
        for answer in answers.values():
            if isinstance(answer, ImportError):
                raise InputError(str(answer))
        yield Workers(start, count, collect)
    finally:
        with contextlib.suppress(Exception):
            executor.shutdown(wait=False)
        with contextlib.suppress(Exception):
            client.close(timeout=2)
        log.removeFilter(unless_lost)


def _guard(digest: str) -> Callable[[bytes | None], Any]:
    """A function that makes a pickled call on a worker, if that worker's source has this hash.

    It is nested so that Dask sends its code, which then runs whatever the worker has installed.
    """
    packages = _PACKAGES

    def batch(call: bytes | None, dask_worker: Any = None) -> Any:
        try:
            from numeric.source import package_digest

            found = package_digest(*packages)[:12]
        except ImportError:
            found = "an older scldpc or none"
        if found != digest[:12]:
            from distributed import get_worker

            # A built-in class, since that source may lack ours.
            raise ImportError(
                f"every worker must have the client's source of scldpc, with hash {digest[:12]}, "
                f"got {found} at {(dask_worker or get_worker()).address}: "
                "install the same there, and restart it"
            )
        if call is None:
            return None
        function, arguments = pickle.loads(call)
        return function(*arguments)

    return batch


def _connect(address: str) -> Any:
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address such as tcp://host:8786, got {address!r}")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"scheduler needs Dask: install scldpc with its cluster extra, got {address!r}"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"scheduler must be the address of a running Dask scheduler, got {address!r}: {reason}"
        ) from None
