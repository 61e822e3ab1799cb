"""Keeping Ctrl-C out of code that cannot take it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

INTERRUPTS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def interrupts_held() -> Iterator[list[int]]:
    """Signals that arrive meanwhile are listed, and reach their handlers on leaving.

    A KeyboardInterrupt inside `threading` or `concurrent.futures` can leave a lock held, and the
    thread that needs it next then waits for ever.
    """
    received: list[int] = []
    try:
        with ExitStack() as restore:
            for number in (
                INTERRUPTS if threading.current_thread() is threading.main_thread() else ()
            ):
                if callable(handler := signal.getsignal(number)):
                    restore.callback(signal.signal, number, handler)
                    signal.signal(number, lambda arrived, _: received.append(arrived))
            yield received
    finally:
        for arrived in received:
            signal.raise_signal(arrived)


@contextmanager
def children_deaf_to_ctrl_c() -> Iterator[None]:
    """Ctrl-C reaches the whole process group, even a child that is yet to ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
