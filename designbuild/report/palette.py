"""The treatments' colours, in workbooks and pages alike."""

from collections.abc import Sequence

# Paul Tol's "light" scheme, made to be told apart with any colour vision, under black text.
FILLS = ("77AADD", "EE8866", "EEDD88", "FFAABB", "99DDFF", "44BB99", "BBCC33", "AAAA00", "DDDDDD")


def fill_numbers(treatments: Sequence[str]) -> dict[str, int | None]:
    """With more treatments than colours none has one, since a shared colour would mislead."""
    coloured = len(treatments) <= len(FILLS)
    return {label: index if coloured else None for index, label in enumerate(treatments)}
