"""The executor interface on a dask.distributed scheduler."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from designbuild.errors import InputError

_CONNECT_SECONDS = 10
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


@contextmanager
def _quiet() -> Iterator[None]:
    """dask logs tracebacks of failures that also come back as exceptions, and are told as such."""
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def cluster_executor(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """The executor, and how many threads the cluster has just now; workers may come and go."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "`scheduler` needs the extra 'cluster'. From a clone: pip install \".[cluster]\""
        ) from None
    with _quiet(), _connected(distributed.Client, address) as connection:
        yield connection


@contextmanager
def _connected(connect: Any, address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a dask scheduler at {address}: {error}.") from None

    def threads() -> int:
        if client.status != "running":
            raise ConnectionError
        return sum(client.nthreads().values())

    try:
        yield client.get_executor(pure=False), threads
    except OSError, RuntimeError:
        raise InputError(
            f"Lost the scheduler at {address}. Finished entries are saved: run the build again to "
            "resume."
        ) from None
    finally:
        client.close()
