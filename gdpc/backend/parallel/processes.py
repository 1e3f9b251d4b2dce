"""An executor of local processes.

The standard one runs the user's script again in each worker, loses the whole pool with one worker, cannot stop a task
and leaves its workers running if the parent is killed. Here each thread of a thread pool calls into one process.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import IO, Any

from gdpc.threads import ONE_THREAD

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as gdpc_worker; gdpc_worker.serve()"
_PIPE_BYTES = 1 << 20  # so that a worker need not wait while its answer is read
_PR_SET_PDEATHSIG = 1


class LocalProcesses(Executor):
    """A process starts when it is first needed, and again after it has died. Shutting down kills them all."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, "gdpc", _leave_ctrl_c_to_the_parent)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._running: dict[object, subprocess.Popen[bytes]] = {}
        self._calls: dict[Future[Any], object] = {}
        self._is_shut_down = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        call = partial(function, *args, **kwargs)
        future = self._threads.submit(self._run, call)
        self._calls[future] = call
        future.add_done_callback(self._calls.pop)
        return future

    def kill(self, future: Future[Any]) -> None:
        """Ends the process that works on `future`, if one does."""
        if process := self._running.get(self._calls.get(future)):
            process.kill()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._is_shut_down = True
            for process in self._processes:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in list(self._processes):
            self._bury(process)

    def _run(self, call: Callable[[], Any]) -> Any:
        process = self._running[call] = self._process()
        assert process.stdin is not None and process.stdout is not None
        try:
            _send(pickle.dumps(call), process.stdin)
            value, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._bury(process)
            raise BrokenExecutor("a worker process died") from None
        finally:
            del self._running[call]
        if error is not None:
            raise error
        return value

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_shut_down:
                raise BrokenExecutor("the workers were stopped")
            if getattr(self._own, "process", None) not in self._processes:
                self._own.process = _start()
                self._processes.add(self._own.process)
            return self._own.process

    def _bury(self, process: subprocess.Popen[bytes]) -> None:
        with suppress(OSError), process:
            process.kill()
        process.wait()
        with self._lock:
            self._processes.discard(process)


def _leave_ctrl_c_to_the_parent() -> None:
    """A process inherits the blocked signals of the thread that starts it."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _start() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-c", _PROGRAM, *map(os.path.abspath, sys.path)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=ONE_THREAD | os.environ)
    if sys.platform == "linux":
        import fcntl

        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return process


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The main function of a worker. It ends when its parent does, whatever it is working on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # works even where the process is stopped, or stuck in native code
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    answers = open(os.dup(1), "wb")  # noqa: SIM115  lives as long as the process
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    answer: tuple[Any, Exception | None]
    while True:
        try:
            answer = pickle.loads(calls.get())(), None
        except Exception as error:
            answer = None, error
        try:
            _send(answer, answers)
        except OSError:
            os._exit(0)


def _listen(calls: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
