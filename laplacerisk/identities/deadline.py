"""Running work that may never end. SymPy cannot be interrupted from within, so it runs in a forked process."""

import contextlib
import ctypes
import multiprocessing
import os
import queue
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from typing import Any


class OutOfTime(Exception):
    pass


class _Stop(BaseException):
    pass


def _produce(work: Callable[[], Iterable[Any]], send: Callable[[Any], None]) -> None:
    """Send each item in a tuple, and then None."""
    try:
        for item in work():
            send((item,))
    finally:
        send(None)


def within(work: Callable[[], Iterable[Any]], end: float, patience: float = float("inf")) -> Generator[Any, None, None]:
    """The items of `work()`, which must pickle. It raises `OutOfTime` at the time `end`, or after a long wait for one.

    If the work fails, the items just end.
    """
    receive, stop = (_in_a_process if hasattr(os, "fork") else _in_a_thread)(work, end - time.monotonic())
    try:
        while (message := receive(max(min(end - time.monotonic(), patience), 0))) is not None:
            yield message[0]
    finally:
        stop()


Worker = tuple[Callable[[float], Any], Callable[[], None]]


def _in_a_process(work: Callable[[], Iterable[Any]], seconds: float) -> Worker:
    reader, writer = multiprocessing.Pipe(duplex=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # A child stuck on another thread's lock is ended in time.
        child = os.fork()
    if not child:
        try:
            warnings.simplefilter("ignore")
            # It ends itself too, in case the parent is killed.
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(int(min(max(seconds, 0), 1e6)) + 5)
            _produce(work, writer.send)
        finally:
            os._exit(0)
    writer.close()

    def receive(wait: float) -> Any:
        if not reader.poll(wait):
            raise OutOfTime
        try:
            return reader.recv()
        except EOFError:
            return None

    def stop() -> None:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        reader.close()

    return receive, stop


def _in_a_thread(work: Callable[[], Iterable[Any]], seconds: float) -> Worker:
    """Where there is no fork. The thread is stopped between two Python steps, so one long step may outlive the call."""
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def run() -> None:
        with contextlib.suppress(Exception, _Stop):
            _produce(work, messages.put)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()

    def receive(wait: float) -> Any:
        try:
            return messages.get(timeout=wait)
        except queue.Empty:
            raise OutOfTime from None

    def stop() -> None:
        if thread.is_alive():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Stop))
            thread.join(1)

    return receive, stop
