"""Running independent jobs on several cores, behind the standard executor interface."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from itertools import islice
from typing import Any

from designbuild import validate
from designbuild.errors import InputError
from designbuild.interrupts import children_deaf_to_ctrl_c, interrupts_held
from designbuild.threads import use_one_thread

_MOST_WORKERS = 1024
# Windows waits on at most 63 handles, and a pool needs two of them for itself.
_MOST_ON_WINDOWS = 61
_POLL_SECONDS = 0.05


class _InlineExecutor(Executor):
    """Runs each job as it is submitted."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class _Pool(ProcessPoolExecutor):
    """A submission takes locks, and may start a worker."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        with interrupts_held(), children_deaf_to_ctrl_c():
            return super().submit(fn, *args, **kwargs)


def worker_count(workers: int | None) -> int:
    """None stands for all the cores that this process may use."""
    if workers is not None:
        count = validate.whole_number("`workers`", workers, 1, _MOST_WORKERS)
    elif hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    """Leaving stops the workers at once, and so does the death of this process."""
    if workers == 1:
        yield _InlineExecutor()
        return
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = _Pool(workers, context, start_worker, (lifeline,))
    try:
        _require_started(pool, workers)
        yield pool
    finally:
        with interrupts_held():
            held.close()
            pool.shutdown(cancel_futures=True)


def _require_started(pool: Executor, workers: int) -> None:
    """A new worker imports the main script, and dies if that starts workers of its own."""
    try:
        for _, future in finished(pool, int, range(workers), lambda: workers):
            future.result()
    except BrokenExecutor:
        raise InputError(
            "The worker processes could not start. A script that uses several must keep its work "
            'under the guard `if __name__ == "__main__":`. Or use one worker.'
        ) from None


def finished[Job, Answer](
    executor: Executor, work: Callable[[Job], Answer], jobs: Iterable[Job], width: Callable[[], int]
) -> Iterator[tuple[Job, Future[Answer]]]:
    """Each job with its future, as they end. Only `width()` jobs are out at a time."""
    waiting, running = iter(jobs), dict[Future[Answer], Job]()
    while True:
        for job in islice(waiting, max(width() - len(running), 0)):
            running[executor.submit(work, job)] = job
        if not running:
            return
        done: set[Future[Answer]] = set()
        while not done:
            with interrupts_held():
                done = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
        for future in done:
            yield running.pop(future), future


def start_worker(lifeline: Any) -> None:
    """Call first in a worker. It exits once the other end of `lifeline` is closed."""
    use_one_thread()
    # Ctrl-C reaches the whole process group; the parent alone deals with it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()
