"""Processes for computation. A task in one can be killed, and cannot hold up the process that asked."""

import atexit
import contextlib
import ctypes
import gc
import logging
import pickle
import queue
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from relcast import logs
from relcast.errors import BusyError, InputError, TooLargeError
from relcast.jobs.processes import CONTEXT, Child, NotStartedError, ProcessDiedError, TimeLimitError
from relcast.limits import limits

Arguments = TypeVarTuple("Arguments")
Options = TypeVar("Options")
Result = TypeVar("Result")

# Calls that may wait for a process. Each holds one of the server's threads, and a longer line would time out anyway.
MOST_WAITING = 128
LARGE_FILE_BYTES = 2_000_000
REPAIR_SECONDS = 0.5
# A start also fails when the fork server dies under it, and the next one brings a new fork server.
MOST_STARTS = 3
# For a call that computes on stored data, of which its caller cannot send less.
_TRY_LATER = "try again when the service is less busy"
_SHUTTING_DOWN = "The service is shutting down; send the request again shortly."


class PoolUnavailableError(Exception):
    """No process can be had, through no fault of the task."""


def _from_path(function: Callable[[bytes, Options], Result], path: Path, options: Options) -> Result:
    return function(path.read_bytes(), options)


def give_memory_back() -> None:
    """glibc keeps what a large request freed, so that the process would stay at its peak."""
    gc.collect()
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


class _Place:
    """Room for one process, filled again whenever that one is gone."""

    def __init__(self, start_child: Callable[[], Child]) -> None:
        self._start_child, self._lock = start_child, threading.Lock()
        self._child: Child | None = None

    def fill(self) -> Child:
        with self._lock:
            if self._child is None or not self._child.is_alive:
                self._child = self._start_child()
            return self._child

    def enforce_time_limit(self) -> None:
        if child := self._child:
            child.kill_if_late()

    def empty(self) -> None:
        with self._lock:
            if self._child:
                self._child.kill()
            self._child = None


class Pool:
    def __init__(self, size: int, niceness: int = 0) -> None:
        self.progress = CONTEXT.RawArray("d", size)
        # Why a process that died cannot be replaced, for as long as that is so.
        self.fault: str | None = None
        self._niceness, self._closed = niceness, threading.Event()
        self._places = [_Place(self._start_child) for _ in range(size)]
        self._large_file_place = _Place(self._start_child)
        # The process that worked last is taken first, since its code and data are still in the processor's cache.
        self._free = queue.LifoQueue[_Place]()
        for place in self._places:
            self._free.put(place)
        self._large_file = threading.Lock()
        self._room = threading.BoundedSemaphore(MOST_WAITING)
        # At exit multiprocessing sends its children SIGTERM, which they ignore, and would then wait for good.
        atexit.register(self.close)

    def start(self) -> None:
        """Starts the processes ahead of the first task, and from now on replaces those that die or hang."""
        self._repair()
        threading.Thread(target=self._keep_repaired, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        for place in (*self._places, self._large_file_place):
            place.empty()
        atexit.unregister(self.close)

    def compute(
        self,
        seconds: float,
        function: Callable[[*Arguments], Result],
        *arguments: *Arguments,
        is_wanted: Callable[[], bool],
    ) -> Result:
        """One attempt, for a job. `is_wanted` is asked a few times a second."""
        with self._take_place(seconds) as place:
            result: Result = self._compute(place, pickle.dumps((function, arguments)), seconds, is_wanted)
        return result

    def run(self, function: Callable[[*Arguments], Result], *arguments: *Arguments, cure: str = _TRY_LATER) -> Result:
        """For a caller who waits, within the time that a request is allowed. `cure` tells them how to ask for less."""
        if not self._room.acquire(blocking=False):
            raise BusyError("Too many analyses are waiting; try again shortly, or store the data and start a fit job.")
        # The wait for a process counts too.
        seconds = limits().max_analysis_seconds
        deadline = time.monotonic() + seconds
        try:
            with self._take_place(seconds) as place:
                result: Result = self._answer_call(place, pickle.dumps((function, arguments)), deadline, cure)
            return result
        finally:
            self._room.release()

    def run_on_file(
        self, function: Callable[[bytes, Options], Result], content: bytes, options: Options, cure: str = _TRY_LATER
    ) -> Result:
        """Large files go one at a time, each to a process of its own, which takes its memory with it when it ends."""
        if len(content) < LARGE_FILE_BYTES:
            return self.run(function, content, options, cure=cure)
        seconds = limits().max_analysis_seconds
        if not self._large_file.acquire(timeout=seconds):
            raise BusyError("Other large files are being read; try again shortly.")
        try:
            # Through a pipe it would be copied twice on each side.
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "upload")).write_bytes(content)
                task = pickle.dumps((_from_path, (function, path, options)))
                result: Result = self._answer_call(self._large_file_place, task, time.monotonic() + seconds, cure)
            return result
        finally:
            self._large_file_place.empty()
            self._large_file.release()

    @contextlib.contextmanager
    def _take_place(self, seconds: float) -> Iterator[_Place]:
        try:
            place = self._free.get(timeout=seconds)
        except queue.Empty:
            raise BusyError(f"Other calls held every process for {seconds:g} seconds; try again shortly.") from None
        try:
            yield place
        finally:
            self._free.put(place)

    def _answer_call(self, place: _Place, task: bytes, deadline: float, cure: str) -> Any:
        try:
            # One death may be anyone's doing, and a task changes nothing, so it has a second try.
            with contextlib.suppress(ProcessDiedError):
                return self._compute(place, task, deadline - time.monotonic())
            logs.event("a call's process died", logging.WARNING)
            return self._compute(place, task, deadline - time.monotonic())
        except TimeLimitError:
            raise InputError(
                f"This took more than the {limits().max_analysis_seconds:g} seconds that one call may; {cure}. "
                "The limit is RELCAST_MAX_ANALYSIS_SECONDS."
            ) from None
        except MemoryError:
            raise TooLargeError(f"The computation ran out of memory; {cure}.") from None
        except ProcessDiedError:
            raise TooLargeError(f"The computation was killed twice, probably for want of memory; {cure}.") from None

    def _compute(self, place: _Place, task: bytes, seconds: float, is_wanted: Callable[[], bool] = lambda: True) -> Any:
        for _ in range(MOST_STARTS):
            try:
                return place.fill().compute(task, seconds, is_wanted)
            except NotStartedError:
                continue
            except ProcessDiedError:
                if self._closed.is_set():
                    raise PoolUnavailableError(_SHUTTING_DOWN) from None
                raise
        raise PoolUnavailableError("Processes for computation die as they start; check the service's memory limit.")

    def _start_child(self) -> Child:
        for _ in range(MOST_STARTS):
            if self._closed.is_set():
                raise PoolUnavailableError(_SHUTTING_DOWN)
            try:
                return Child(self.progress, self._niceness)
            except (EOFError, OSError) as error:
                cause = getattr(error, "strerror", None) or "it died at once"
        raise PoolUnavailableError(
            f"No process for computation can be started ({cause}); check the service's limits on memory and "
            "processes, and its temporary folder, or restart it."
        )

    def _keep_repaired(self) -> None:
        while not self._closed.wait(REPAIR_SECONDS):
            for place in (*self._places, self._large_file_place):
                place.enforce_time_limit()
            self._repair()

    def _repair(self) -> None:
        try:
            for place in self._places:
                place.fill()
        except PoolUnavailableError as error:
            if self.fault is None and not self._closed.is_set():
                logs.event("the pool cannot be rebuilt", logging.ERROR, cause=str(error))
            self.fault = str(error)
        else:
            self.fault = None
