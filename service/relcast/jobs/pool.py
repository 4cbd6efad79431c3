"""Processes for computation. A task in one can be killed, and cannot hold up the process that asked."""

import contextlib
import ctypes
import gc
import multiprocessing
import multiprocessing.forkserver
import os
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pebble import ProcessExpired, ProcessPool

from relcast.errors import BusyError, InputError, TooLargeError
from relcast.limits import limits

Arguments = ParamSpec("Arguments")
Options = TypeVar("Options")
Result = TypeVar("Result")

# Calls that may wait for a process. Each holds one of the server's threads, and a longer line would time out anyway.
MOST_WAITING = 128
LARGE_FILE_BYTES = 2_000_000

# Children are forked from a small server that has imported the mathematics, so they start at once and share its memory.
# Forking the service itself would copy its threads' locks.
_CONTEXT = multiprocessing.get_context(
    "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
)
_CONTEXT.set_forkserver_preload(["relcast.jobs.preload"])

_progress: Any = None


def warm_up() -> None:
    """Starts the fork server, so that its imports run beside the caller's own."""
    if _CONTEXT.get_start_method() == "forkserver":
        multiprocessing.forkserver.ensure_running()


def _prepare_child(lifeline: Connection, progress: Any, niceness: int) -> None:
    global _progress
    _progress = progress
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)

    def leave_with_parent() -> None:
        # Nothing is ever sent: this returns when the parent's end closes, as it does even on kill -9.
        lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _from_path(function: Callable[[bytes, Options], Result], path: Path, options: Options) -> Result:
    return function(path.read_bytes(), options)


def give_memory_back() -> None:
    """glibc keeps what a large request freed, so that the process would stay at its peak."""
    gc.collect()
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def report_progress(slot: int, share: float) -> None:
    """Called in a child."""
    _progress[slot] = share


class Pool:
    def __init__(self, size: int, niceness: int = 0) -> None:
        watched, self._lifeline = _CONTEXT.Pipe(duplex=False)
        self.progress = _CONTEXT.RawArray("d", size)
        self._processes = ProcessPool(
            size, initializer=_prepare_child, initargs=[watched, self.progress, niceness], context=_CONTEXT
        )
        self._large_file = threading.Lock()
        self._room = threading.BoundedSemaphore(MOST_WAITING)

    def start(self) -> None:
        """Starts the processes now, rather than under the first task."""
        self._processes.schedule(os.getpid).result()

    def schedule(self, seconds: float, function: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        return self._processes.schedule(function, args=list(arguments), timeout=seconds)

    def run(self, function: Callable[Arguments, Result], *arguments: Arguments.args, **_: Arguments.kwargs) -> Result:
        """For a caller who waits, within the time that a request is allowed."""
        if not self._room.acquire(blocking=False):
            raise BusyError("Too many analyses are waiting; try again shortly, or store the data and start a fit job.")
        seconds = limits().max_analysis_seconds
        try:
            future = self.schedule(seconds, function, *arguments)
            # The wait for a process counts too.
            return future.result(seconds)
        except TimeoutError:
            future.cancel()
            raise InputError(
                f"This took more than the {seconds:g} seconds that one call may; ask for fewer models or less data, or "
                "store the data in a release and start a job with POST /v1/projects/{key}/releases/{name}/fits."
            ) from None
        except (ProcessExpired, MemoryError):
            raise TooLargeError(
                "The computation ran out of memory or was stopped; send less data, or try again."
            ) from None
        finally:
            self._room.release()

    def run_on_file(self, function: Callable[[bytes, Options], Result], content: bytes, options: Options) -> Result:
        """Large files go one at a time, each to a process of its own, which takes its memory with it when it ends."""
        if len(content) < LARGE_FILE_BYTES:
            return self.run(function, content, options)
        if not self._large_file.acquire(timeout=limits().max_analysis_seconds):
            raise BusyError("Other large files are being read; try again shortly.")
        try:
            # Through a pipe it would be copied twice on each side.
            with contextlib.closing(Pool(1)) as own, tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "upload")).write_bytes(content)
                return own.run(_from_path, function, path, options)
        finally:
            self._large_file.release()

    def close(self) -> None:
        self._processes.stop()  # type: ignore[no-untyped-call]
        self._processes.join()
        self._lifeline.close()
