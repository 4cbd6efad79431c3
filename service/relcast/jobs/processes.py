"""One pool process, from both sides of its pipe.

Each has a pipe of its own. The usual pools share one pipe and its locks among all their processes, so that one which
is killed at the wrong moment takes the rest with it.
"""

import contextlib
import math
import multiprocessing
import multiprocessing.forkserver
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

LONGEST_START_SECONDS = 60
WATCH_SECONDS = 0.25

# Children are forked from a small server that has imported the mathematics, so they start at once and share its memory.
# Forking the service itself would copy its threads' locks.
CONTEXT: Any = multiprocessing.get_context(
    "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
)
CONTEXT.set_forkserver_preload(["relcast.jobs.preload"])

_progress: Any = None


class NotStartedError(Exception):
    """The process was gone before it had the task, so the task is not to blame."""


class ProcessDiedError(Exception):
    """The process died while it was computing."""


class TimeLimitError(Exception):
    """The process was killed at the task's time limit."""


class UnwantedError(Exception):
    """The process was killed because nobody wants its result any more."""


def warm_up() -> None:
    """Starts the fork server, so that its imports run beside the caller's own."""
    if CONTEXT.get_start_method() == "forkserver":
        multiprocessing.forkserver.ensure_running()


def report_progress(slot: int, share: float) -> None:
    """Called in a child."""
    _progress[slot] = share


class Child:
    """The parent's side. One thread at a time computes, and any may kill."""

    def __init__(self, progress: Any, niceness: int) -> None:
        self._is_killed, self._deadline = False, math.inf
        # Set by the child. A message would wake the parent for nothing.
        self._has_task = CONTEXT.RawValue("b")
        self._pipe, far_pipe = CONTEXT.Pipe()
        # Nothing is ever sent on it: each end becomes readable when the other closes, as it does even on kill -9.
        self._lifeline, far_lifeline = CONTEXT.Pipe()
        with far_pipe, far_lifeline:
            process = CONTEXT.Process(
                target=_serve, args=(far_pipe, far_lifeline, self._has_task, progress), daemon=True
            )
            process.start()
        self._pid: int = process.pid
        if not self._pipe.poll(LONGEST_START_SECONDS):
            self.kill()
        self._pipe.recv_bytes()
        # Only now, or on a busy machine its start would be put off, and the service's with it.
        if niceness and hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, self._pid, os.getpriority(os.PRIO_PROCESS, 0) + niceness)

    @property
    def is_alive(self) -> bool:
        """multiprocessing would ask the fork server, and take that one's death for the death of all its children."""
        return not self._is_killed and not self._lifeline.poll()

    def kill(self) -> None:
        was_alive, self._is_killed = self.is_alive, True
        # The id of a process that died long ago may be another's by now.
        if was_alive:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._pid, getattr(signal, "SIGKILL", signal.SIGTERM))

    def compute(self, task: bytes, seconds: float, is_wanted: Callable[[], bool]) -> Any:
        """`task` is a pickled function and its arguments. Gives what the function returns, or raises what it raises."""
        self._deadline = deadline = time.monotonic() + seconds
        try:
            answer = self._exchange(task, is_wanted)
        except BaseException:
            self.kill()
            if time.monotonic() >= deadline:
                raise TimeLimitError from None
            raise
        finally:
            self._deadline = math.inf
        has_succeeded, outcome = pickle.loads(answer)
        if has_succeeded:
            return outcome
        raise outcome

    def kill_if_late(self) -> None:
        """For another thread. It ends a wait in the middle of a message, which no time-out on the pipe would."""
        if time.monotonic() >= self._deadline:
            self.kill()

    def _exchange(self, task: bytes, is_wanted: Callable[[], bool]) -> bytes:
        self._has_task.value = False
        try:
            self._pipe.send_bytes(task)
            while not self._pipe.poll(min(WATCH_SECONDS, self._deadline - time.monotonic())):
                if time.monotonic() >= self._deadline:
                    raise TimeLimitError
                if not is_wanted():
                    raise UnwantedError
            answer: bytes = self._pipe.recv_bytes()
        except (EOFError, OSError):
            raise (ProcessDiedError if self._has_task.value else NotStartedError) from None
        return answer


def _serve(pipe: Connection, lifeline: Connection, has_task: Any, progress: Any) -> None:
    global _progress
    _progress = progress
    # systemd and a terminal signal every process of the service. The parent decides how long work may go on.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)

    def leave_with_parent() -> None:
        lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        pipe.send_bytes(b"ready")
        while True:
            _answer_one_task(pipe, has_task)


def _answer_one_task(pipe: Connection, has_task: Any) -> None:
    task = pipe.recv_bytes()
    has_task.value = True
    try:
        function, arguments = pickle.loads(task)
        del task
        answer = pickle.dumps((True, function(*arguments)))
    except Exception as error:
        answer = _pickle_error(error)
    pipe.send_bytes(answer)


def _pickle_error(error: Exception) -> bytes:
    """A traceback does not survive pickling, and some errors do not either."""
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"In the pool process:\n{trace}")
    try:
        answer = pickle.dumps((False, error))
        pickle.loads(answer)
    except Exception:
        return pickle.dumps((False, RuntimeError(trace)))
    return answer
