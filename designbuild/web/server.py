"""Starting and stopping the server."""

import socket
from collections.abc import Callable

import uvicorn

from designbuild import validate
from designbuild.errors import InputError
from designbuild.parallel import worker_count
from designbuild.web import guard
from designbuild.web.app import create_app
from designbuild.web.workers import Workers


def serve(
    host: str,
    port: int,
    token: str | None,
    workers: int | None,
    queue: int,
    time_limit: float,
    listening: Callable[[str], None],
) -> None:
    """Runs until interrupted. `listening` is told the address once connections are taken."""
    guard.require_safe(host, token)
    count, waiting = worker_count(workers), validate.whole_number("`queue`", queue, 0, 1_000)
    seconds = min(validate.positive_number("`time_limit`", time_limit), 86_400)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        bound = socket.create_server(
            (host, validate.whole_number("`port`", port, 0, 65_535)), family=family
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port."
        ) from None
    pool = Workers(count, waiting, seconds)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            # Else the server would wait for the searches that are still running.
            pool.close()
            await super().shutdown(sockets)

    try:
        app = create_app(pool, token, guard.is_loopback(host))
        listening(f"http://{f'[{host}]' if ':' in host else host}:{bound.getsockname()[1]}")
        # No access log: a mistaken client could put a seed in the address.
        config = uvicorn.Config(
            app, log_level="warning", access_log=False, timeout_graceful_shutdown=2
        )
        Server(config).run([bound])
    finally:
        pool.close()
        bound.close()
