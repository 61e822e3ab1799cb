"""Writing files so that all appear whole or none does, and none is overwritten unasked."""

import os
import secrets
import shutil
import stat
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from designbuild.errors import InputError
from designbuild.interrupts import interrupts_held

type FilePath = str | os.PathLike[str]
# The files that a result was made from, by device and inode, since a file has many names.
type Inputs = frozenset[tuple[int, int]]


class Output(NamedTuple):
    """A private file can be read by its owner alone."""

    path: FilePath
    write: Callable[[BinaryIO], object]
    private: bool = False


def inputs_among(*sources: object) -> Inputs:
    """Those that are paths of files, or streams from files."""
    found = set()
    for source in sources:
        with suppress(OSError, ValueError, AttributeError):
            named = isinstance(source, str | os.PathLike)
            status = os.stat(source if named else source.fileno())  # type: ignore[arg-type, attr-defined]
            found.add((status.st_dev, status.st_ino))
    return frozenset(found)


def refuse_inputs(paths: Iterable[FilePath], inputs: Inputs) -> None:
    for path in paths:
        if inputs_among(path) & inputs:
            raise InputError(f"{path} is a file being read. Write to another name.")


def check_targets(paths: Sequence[FilePath], force: bool) -> None:
    """Find out now, before any long work, whether these files can be written."""
    seen: dict[str, FilePath] = {}
    for path in paths:
        with write_errors_explained(path):
            target = _target(path)
            # On Windows and macOS these are one file, and lists get copied to those.
            name = unicodedata.normalize("NFC", str(target)).casefold()
            if name in seen:
                also = "" if seen[name] == path else f", as {seen[name]} can be the same file"
                raise InputError(f"{path} is named twice as an output{also}.")
            seen[name] = path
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


def write_all(outputs: Sequence[Output], force: bool, inputs: Inputs = frozenset()) -> None:
    """All are written in full under scratch names before the first takes its own."""
    check_targets([output.path for output in outputs], force)
    refuse_inputs((output.path for output in outputs), inputs)
    new, old = ([_scratch_name(_target(output.path)) for output in outputs] for _ in range(2))
    try:
        for output, name, backup in zip(outputs, new, old, strict=True):
            with write_errors_explained(output.path):
                _write(output, name)
                if len(outputs) > 1 and _target(output.path).exists():
                    _keep_copy(output.path, backup)
        with interrupts_held():
            _publish_all([output.path for output in outputs], new, old, force)
    finally:
        for name in (*new, *old):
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


def _keep_copy(path: FilePath, backup: Path) -> None:
    """A copy, since Windows would not let go of a link to a file that is open."""
    with _in_use_explained(path), open(path, "rb") as old:
        _write(Output(path, lambda stream: shutil.copyfileobj(old, stream)), backup)
    with suppress(OSError):
        shutil.copystat(path, backup)


def _publish_all(paths: list[FilePath], new: list[Path], old: list[Path], force: bool) -> None:
    """If one fails, those before it are undone: no blinded sheet is left beside another's key."""
    for done, (path, name) in enumerate(zip(paths, new, strict=True)):
        try:
            with write_errors_explained(path), _in_use_explained(path):
                _publish(name, path, force)
        except InputError as error:
            stuck = [_undo(*pair) for pair in zip(paths[:done], old, strict=False)]
            outcome = " ".join(filter(None, stuck)) or "No file was changed."
            raise InputError(f"{error.message} {outcome}") from None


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


def _undo(path: FilePath, backup: Path) -> str | None:
    """If even that fails, what the user must know."""
    try:
        if backup.exists():
            os.replace(backup, _target(path))
        else:
            _target(path).unlink()
    except OSError:
        kept = ""
        with suppress(OSError):
            kept = f" The old one is now {backup.rename(backup.with_suffix('.old'))}."
        return f"Do not use {path}: it is new, and does not go with the other files.{kept}"
    return None


def _target(path: FilePath) -> Path:
    return Path(os.path.realpath(path))


def _scratch_name(target: Path) -> Path:
    return target.with_name(f".designbuild-{secrets.token_hex(6)}.tmp")


def _exists(path: FilePath) -> InputError:
    return InputError(f"{path} already exists. Choose another name, or replace it with `force`.")


@contextmanager
def _in_use_explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"Cannot replace {path}: it seems to be open in Excel or another program. Please "
            "close it, and try again."
        ) from None


@contextmanager
def write_errors_explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
