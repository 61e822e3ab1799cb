"""The command's entry point: sets up the process, and turns failures into exit codes."""

import _thread
import gc
import io
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from designbuild.errors import DesignbuildError, InputError
from designbuild.interrupts import INTERRUPTS
from designbuild.threads import use_one_thread

# New objects between two looks for garbage. At Python's default, those looks, and the last one on
# the way out, take a sixth of a short run.
_GARBAGE_THRESHOLD = 50_000


def main() -> None:
    use_one_thread()
    gc.set_threshold(_GARBAGE_THRESHOLD)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    received: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def interrupt_again(lost: sys.UnraisableHookArgs) -> None:
        """Python drops an exception that is raised in a finaliser, and would work on."""
        if lost.exc_type is not KeyboardInterrupt:
            return sys.__unraisablehook__(lost)
        timer = threading.Timer(0.05, _thread.interrupt_main)
        timer.daemon = True
        return timer.start()

    sys.unraisablehook = interrupt_again
    for number in INTERRUPTS:
        signal.signal(number, interrupt)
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
    gc.freeze()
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
        click.echo(f"Error: {error.for_command}", err=True)
        return 2 if isinstance(error, InputError) else 1
    except BrokenExecutor:
        click.echo(
            "Error: A worker process died, perhaps for want of memory. Try --workers 1.", err=True
        )
        return 1
