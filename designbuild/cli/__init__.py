"""The command's entry point: sets up the process, and turns failures into exit codes."""

import io
import os
import signal
import sys
from collections.abc import Sequence

from designbuild.errors import DesignbuildError, InputError


def main() -> None:
    # The matrices are small, so more threads only get in each other's way.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    received: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        code = run(sys.argv[1:])
    except BaseException:
        # An interrupt during an import can come back as any other exception.
        if not received:
            raise
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if received:
        print("Interrupted.", file=sys.stderr)
        code = 128 + received[0]
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run the command and return its exit code."""
    import click

    from designbuild.cli.group import group

    try:
        return group.main(list(arguments), "designbuild", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except DesignbuildError as error:
        click.echo(f"Error: {error}", err=True)
        return 2 if isinstance(error, InputError) else 1
