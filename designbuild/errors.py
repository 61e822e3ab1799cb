"""The errors that the package raises on purpose. Each message names the cause and the way out.

A message marks an option as `block_sizes` or `model=none`, so that each interface can word it.
"""

import re
from collections.abc import Callable
from typing import Self

# How an interface words an option, given its Python name and perhaps a value.
Wording = Callable[[str, str | None], str]
_MARKED = re.compile(r"(?<!\w)`([a-z][a-z0-9_]*)(?:=([^`]*))?`")
# The command repeats these options, once for each item.
_SINGULARS = {
    "block_sizes": "block-size",
    "contrasts": "contrast",
    "factors": "factor",
    "strata": "stratum",
    "redcap_strata": "redcap-stratum",
    "redcap_codes": "redcap-code",
}
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_BARE = re.compile(r"[\w./:+=,-]+", re.ASCII)
# One shell or another gives these a meaning even between double quotes.
POSIX_ONLY = re.compile(r'["$`\\!]|%.*%')


def flag_of(name: str) -> str:
    return "--" + _SINGULARS.get(name, name.replace("_", "-"))


def quoted(word: str) -> str:
    """For a POSIX shell, cmd.exe and PowerShell alike, where that can be done."""
    if POSIX_ONLY.search(word):
        return "'" + word.replace("'", "'\"'\"'") + "'"
    return word if _BARE.fullmatch(word) else f'"{word}"'


def as_flag(name: str, value: str | None) -> str:
    if value == "False":
        return flag_of(f"no_{name}")
    return flag_of(name) if value in (None, "True") else f"{flag_of(name)} {quoted(value or '')}"


def as_keyword(name: str, value: str | None) -> str:
    if value is None:
        return f"`{name}`"
    is_bare = value in ("True", "False") or (_NUMBER.fullmatch(value) and "column" not in name)
    return f"`{name}={value if is_bare else repr(value)}`"


def marked(name: str, value: object = None) -> str:
    """Mark an option in a message, with its value if one is given."""
    return f"`{name}`" if value is None else f"`{name}={value}`"


def options_marked_in(message: str) -> list[str]:
    return list(dict.fromkeys(mark[1] for mark in _MARKED.finditer(message)))


def worded(message: str, wording: Wording) -> str:
    return _MARKED.sub(lambda mark: wording(mark[1], mark[2]), message)


class DesignbuildError(Exception):
    """Base class of every expected failure.

    Attributes
    ----------
    field
        The keyword argument that the error is about, if it is about one.
    """

    # What to show in place of the message, if that could tell someone what a subject gets.
    for_the_blind: str | None = None
    # Whether it is about one of our own lists, which may be blind though nobody has said so.
    is_about_a_list = False

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        opening = _MARKED.match(message)
        self.field = field or (opening[1] if opening else None)

    def __str__(self) -> str:
        return worded(self.message, as_keyword)

    def unblinding(self, for_the_blind: str, is_about_a_list: bool = False) -> Self:
        """Mark the message as one that a blind view must replace, and return this error."""
        self.for_the_blind, self.is_about_a_list = for_the_blind, is_about_a_list
        return self

    @property
    def for_command(self) -> str:
        """The message with the command's options in place of Python's keywords."""
        return worded(self.message, as_flag)


class InputError(DesignbuildError, ValueError):
    """A malformed option or file, or a size past the limits."""


class NoDesignError(DesignbuildError):
    """The request is well formed but was not met.

    Attributes
    ----------
    proved
        True if no such design exists, False if the search ended undecided.
    nearest
        Nearby numbers of subjects for which the request can be met.
    """

    def __init__(
        self,
        message: str,
        proved: bool = False,
        nearest: tuple[int, ...] = (),
        field: str | None = None,
    ) -> None:
        super().__init__(message, field)
        self.proved = proved
        self.nearest = nearest


class VerificationError(DesignbuildError):
    """A design contradicts what was claimed for it."""
