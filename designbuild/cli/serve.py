"""`designbuild serve`"""

from importlib.util import find_spec
from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.errors import InputError


@click.command(
    cls=Command, examples=[("Serve the page on this machine alone:", "serve --port 8080")]
)
@click.option(
    "--port",
    type=int,
    default=8000,
    show_default=True,
    help="Listen on this port. Say 0 for any free one.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="Listen on this address. Any but a loopback address needs a token.",
)
@click.option(
    "--token",
    envvar="DESIGNBUILD_TOKEN",
    help="Require clients to send this token. It is safer to set it in DESIGNBUILD_TOKEN.",
)
@options.workers_option
@click.option(
    "--queue",
    type=int,
    default=8,
    show_default=True,
    help="Let this many requests wait for a worker.",
)
@click.option(
    "--time-limit",
    type=float,
    default=60.0,
    show_default=True,
    metavar="SECONDS",
    help="Stop the work on one request after this many seconds.",
)
def serve(**settings: Any) -> None:
    """Serve the web page and the HTTP API."""
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError("serve needs the extra 'web'. From a clone: pip install \".[web]\"")
    from designbuild.web import server

    server.serve(
        listening=lambda url: click.echo(f"Serving on {url} (Ctrl-C stops it)"), **settings
    )
