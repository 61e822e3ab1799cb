"""The random numbers of randomisation algorithm 1, as specified in docs/randomisation.md.

Recorded lists depend on every detail here: a change needs a new algorithm version.
"""

import hashlib
import secrets
import struct
from collections.abc import Iterator, Sequence
from itertools import count

from designbuild import validate

ALGORITHM = 1
_WORD = 2**64


def checked_seed(seed: int | str | None) -> str:
    """A seed is text. Without one, 128 bits are drawn from the system."""
    return str(secrets.randbits(128)) if seed is None else validate.short_text("`seed`", seed)


class Stream:
    """SHA-256 in counter mode. Streams with different purposes are independent."""

    def __init__(self, seed: str, purpose: str) -> None:
        self._words = _words(f"designbuild/{ALGORITHM}\n{seed}\n{purpose}\n")

    def below(self, limit: int) -> int:
        """Uniform on 0 … limit − 1: words past the last whole multiple of `limit` are dropped."""
        usable = _WORD - _WORD % limit
        return next(word for word in self._words if word < usable) % limit

    def shuffled[Item](self, items: Sequence[Item]) -> list[Item]:
        """Fisher–Yates, from the last place down."""
        result = list(items)
        for place in range(len(result) - 1, 0, -1):
            other = self.below(place + 1)
            result[place], result[other] = result[other], result[place]
        return result


def _words(prefix: str) -> Iterator[int]:
    for counter in count():
        yield from struct.unpack(">4Q", hashlib.sha256(f"{prefix}{counter}".encode()).digest())
