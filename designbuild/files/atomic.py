"""Writing files so that each appears whole or not at all, and none is overwritten unasked."""

import os
import secrets
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias

from designbuild.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]


class Output(NamedTuple):
    """A private file can be read by its owner alone."""

    path: FilePath
    write: Callable[[BinaryIO], object]
    private: bool = False


def check_targets(paths: Sequence[FilePath], force: bool) -> None:
    """Find out now, before any long work, whether these files can be written."""
    seen = set()
    for path in paths:
        with write_errors_explained(path):
            target = _target(path)
            if target in seen:
                raise InputError(f"{path} is named twice as an output.")
            seen.add(target)
            if target.exists() and not target.is_file():
                raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
            if target.exists() and not force:
                raise _exists(path)
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"Cannot write {path}: it is read-only.")
            if not target.parent.is_dir():
                raise InputError(f"Cannot write {path}: there is no folder {Path(path).parent}.")
            probe = _scratch_name(target)
            try:
                probe.touch(exist_ok=False)
            finally:
                probe.unlink(missing_ok=True)


def write_all(outputs: Sequence[Output], force: bool) -> None:
    """All are written in full under scratch names before the first takes its own."""
    check_targets([output.path for output in outputs], force)
    scratch = [_scratch_name(_target(output.path)) for output in outputs]
    try:
        for output, name in zip(outputs, scratch, strict=True):
            with write_errors_explained(output.path):
                _write(output, name)
        for output, name in zip(outputs, scratch, strict=True):
            with write_errors_explained(output.path):
                _publish(name, output.path, force)
    finally:
        for name in scratch:
            with suppress(OSError):
                name.unlink()


def remove_scratch(folder: Path) -> None:
    """What a killed process left behind. Call only while no other process can be writing there."""
    for name in folder.glob(".designbuild-*.tmp"):
        with suppress(OSError):
            name.unlink()


def _write(output: Output, name: Path) -> None:
    target = _target(output.path)
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else 0o666
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    with open(os.open(name, flags, 0o600 if output.private else mode), "wb") as stream:
        output.write(stream)
        stream.flush()
        os.fsync(stream.fileno())


def _publish(name: Path, path: FilePath, force: bool) -> None:
    target = _target(path)
    if not force:
        try:
            # Unlike a rename, a link fails if the file has appeared in the meantime.
            return os.link(name, target)
        except OSError:
            if target.exists():
                raise _exists(path) from None
    return os.replace(name, target)


def _target(path: FilePath) -> Path:
    return Path(os.path.realpath(path))


def _scratch_name(target: Path) -> Path:
    return target.with_name(f".designbuild-{secrets.token_hex(6)}.tmp")


def _exists(path: FilePath) -> InputError:
    return InputError(f"{path} already exists. Choose another name, or replace it with --force.")


@contextmanager
def write_errors_explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
