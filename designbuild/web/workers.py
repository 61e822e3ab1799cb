"""Worker processes behind a bounded queue. Each has its own pipe, so that one can die alone."""

import logging
import multiprocessing
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from designbuild.parallel import start_worker
from designbuild.web.jobs import Job, Reply, answer, refusal

Listener = Callable[[str, float], None]
_PROGRESS_SECONDS = 0.2


class Workers:
    """A request takes a place with `admit`, and gives it back with `leave`."""

    def __init__(self, count: int, waiting: int, seconds: float) -> None:
        self.seconds = seconds
        self._places = threading.BoundedSemaphore(count + waiting)
        self._all = [_Worker() for _ in range(count)]
        self._idle: queue.Queue[_Worker] = queue.Queue()
        for worker in self._all:
            self._idle.put(worker)

    def admit(self) -> bool:
        return self._places.acquire(blocking=False)

    def leave(self) -> None:
        self._places.release()

    def run(self, job: Job, listener: Listener | None = None) -> Reply:
        """Blocks until a worker is free and has answered."""
        worker = self._idle.get()
        try:
            return worker.run(job, self.seconds, listener)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._all:
            worker.close()


class _Worker:
    def __init__(self) -> None:
        self._closed = False
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        lifeline, self._held = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(theirs, lifeline), daemon=True)
        self._process.start()
        theirs.close()
        lifeline.close()

    def _restart(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self._held.close()
        if not self._closed:
            self._start()

    def close(self) -> None:
        self._closed = True
        self._process.kill()

    def run(self, job: Job, seconds: float, listener: Listener | None) -> Reply:
        if not self._process.is_alive():
            self._restart()
        reply = refusal(500, "The worker stopped before it could answer. Try again.")
        with suppress(EOFError, OSError):
            deadline = time.monotonic() + seconds
            self._pipe.send(job)
            while (left := deadline - time.monotonic()) > 0 and self._pipe.poll(left):
                message = self._pipe.recv()
                if isinstance(message, Reply):
                    return message
                if listener is not None:
                    listener(*message)
            reply = refusal(
                504,
                f"This took over the server's limit of {seconds:g} s. Use the command line for it.",
            )
        self._restart()
        return reply


def _serve(pipe: Any, lifeline: Any) -> None:
    start_worker(lifeline)
    last = 0.0

    def progress(activity: str, efficiency: float) -> None:
        nonlocal last
        if time.monotonic() - last > _PROGRESS_SECONDS:
            last = time.monotonic()
            pipe.send((activity, efficiency))

    with suppress(EOFError, OSError):
        while True:
            job = pipe.recv()
            try:
                reply = answer(job, progress)
            except Exception as error:
                # Its message could quote a seed or a list, so only its kind is logged.
                logging.getLogger(__name__).error(
                    "%s failed with %s", job.name, type(error).__name__
                )
                reply = refusal(500, "This is a fault in designbuild; please report it.")
            pipe.send(reply)
