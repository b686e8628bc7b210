"""A loky process that solves on one thread.

loky starts a fresh interpreter without running the user's script again, so scripts need no `__main__` guard and
notebooks work. A pool breaks as a whole when one of its processes dies, so each worker is a pool of its own.
A new process imports this module before it can ignore Ctrl-C, so the module loads no numerical library.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

import loky
import psutil
from loky.backend.context import LokyContext

Answer = TypeVar("Answer")

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    # A file of the user's in the working folder must not stand in for a module of the same name.
    "PYTHONSAFEPATH": "1",
    # loky would take the memory of a large model for a leak, and restart the worker with a warning.
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(sys.maxsize),
}
_WATCH_SECONDS = 0.25
"""A worker looks this often whether the process that started it is still there."""


class WorkerLost(Exception):
    """A worker died, or could not be started. The message says how."""


class _Context(LokyContext):
    """Remembers the process that the pool starts, since the pool tells its exit status only in a message."""

    process: multiprocessing.Process | None = None

    def Process(self, *arguments: Any, **options: Any) -> multiprocessing.Process:
        process: multiprocessing.Process = LokyContext.Process(*arguments, **options)
        self.process = process
        return process


class Worker:
    """A process that ends with this one, or after `idle_seconds` without work."""

    def __init__(self, idle_seconds: float | None = None) -> None:
        # A daemon, such as a Dask worker, may start no process lest it leave an orphan. This worker cannot become one.
        if multiprocessing.current_process().daemon:
            multiprocessing.current_process().daemon = False
        path = os.pathsep.join(folder or os.curdir for folder in sys.path if isinstance(folder, str))
        self._context = _Context()
        try:
            self._pool = loky.ProcessPoolExecutor(
                max_workers=1,
                timeout=idle_seconds,
                context=self._context,
                initializer=_set_up,
                initargs=(os.getpid(),),
                env={**_ENVIRONMENT, "PYTHONPATH": path},
            )
        except (OSError, NotImplementedError) as error:  # some systems have no semaphores
            raise WorkerLost(str(error)) from error
        self.started = self.submit(load, "verifem.study.point")
        """This is done once the process can take a point, or has failed to start."""

    @property
    def alive(self) -> bool:
        process = self._context.process
        return process is not None and process.is_alive()

    def submit(self, function: Callable[..., Answer], *arguments: object) -> Future[Answer]:
        """Call a function in the process. Whatever keeps it from answering is raised as `WorkerLost`."""
        answer: Future[Answer] = Future()

        def relay(call: Future[Answer]) -> None:
            if error := call.exception():
                answer.set_exception(self._lost(error))
            else:
                answer.set_result(call.result())

        try:
            self._pool.submit(function, *arguments).add_done_callback(relay)
        except (loky.BrokenProcessPool, OSError) as error:
            answer.set_exception(self._lost(error))
        return answer

    def close(self) -> None:
        """Kill the process, even in the middle of a point."""
        self._pool.shutdown(kill_workers=True)

    def _lost(self, error: BaseException) -> WorkerLost:
        status = self._context.process.exitcode if self._context.process else None
        if status is None:
            return WorkerLost(f"{type(error).__name__}: {error}")
        return WorkerLost(f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}")


def _set_up(caller: int) -> None:
    """Prepare a new worker process, given the id of the one that started it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of a terminal; the caller acts on it
    with suppress(OSError):  # a program with a window may have neither stream
        os.dup2(2, 1)  # what a library prints must not get among the results on standard output
    threading.Thread(target=_exit_after, args=(caller,), daemon=True).start()


def _exit_after(caller: int) -> None:
    """End this process once the caller has gone. A caller that is killed cannot stop its workers itself."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(caller)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(0)


def load(module: str) -> None:
    """Import a module ahead of the work that needs it."""
    import_module(module)
