"""A recipe: the TOML file that names the cells of a catalog."""

import math
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from designbuild import validate
from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.problem.option import Option
from designbuild.problem.options import OPTIONS, applicable
from designbuild.problem.run_options import SYMMETRY_MODES
from designbuild.problem.values import plain
from designbuild.read.source import Source

MAX_CELLS = 100_000


@dataclass(frozen=True)
class Cell:
    """One job. With `smallest`, only the first of `sizes` that is so efficient gets an entry."""

    options: tuple[tuple[str, Any], ...]
    sizes: tuple[int, ...]
    symmetry: str
    effort: float
    smallest: float | None
    prove: bool = False

    @property
    def problem(self) -> Problem:
        return Problem(**dict(self.options))

    def __str__(self) -> str:
        span = ":".join(map(str, dict.fromkeys((self.sizes[0], self.sizes[-1]))))
        given = (
            f"{key}={value}"
            for key, value in self.options
            if value is not None and value is not False
        )
        return " ".join([*given, f"n={span}", f"symmetry={self.symmetry}"])


def _each(check: Callable[[str, Any], Any]) -> Callable[[str, Any], list[Any]]:
    def values(name: str, given: Any) -> list[Any]:
        if given == []:
            raise InputError(f"{name} is empty.")
        return list(
            dict.fromkeys(check(name, x) for x in (given if isinstance(given, list) else [given]))
        )

    return values


def _whole(check: Callable[[str, Any], Any]) -> Callable[[str, Any], list[Any]]:
    """For a key whose one value is a list; a list of lists sweeps several."""

    def one(name: str, given: Any) -> tuple[Any, ...]:
        return tuple(check(name, item) for item in (given if isinstance(given, list) else [given]))

    def values(name: str, given: Any) -> list[Any]:
        nested = isinstance(given, list) and all(isinstance(item, list) for item in given)
        return _each(one)(name, given if nested else [given])

    return values


def _sizes(name: str, given: Any, least: int, most: int) -> list[int]:
    if isinstance(given, dict):
        raise InputError(f'{name} must be a number, a list, or a range such as "2:6".')
    return validate.whole_numbers(name, given, least, most)


def _frozen(given: Any) -> Any:
    """Options that hold lists of lists, such as contrasts, are not swept: each such key
    has one value.
    """
    parts = given.items() if isinstance(given, dict) else given
    return tuple(map(_frozen, parts)) if isinstance(given, dict | list | tuple) else given


def _sweep(row: Option) -> Callable[[str, Any], list[Any]]:
    if row.item in ("numbers", "factor", "sequence", "labels", "placement"):
        return lambda name, given: [_frozen(given)]
    check = partial(plain, item=row.item, choices=row.choices, limits=row.limits)
    return _whole(check) if row.many else _each(check)


_SWEPT: dict[str, Callable[[str, Any], list[Any]]] = {
    **{name: _sweep(row) for name, row in OPTIONS.items()},
    "periods": partial(_sizes, least=2, most=validate.MAX_PERIODS),
    "treatments": partial(_sizes, least=2, most=validate.MAX_TREATMENTS),
    "n": partial(_sizes, least=1, most=validate.MAX_SUBJECTS),
    "symmetry": _each(partial(validate.choice, choices=SYMMETRY_MODES)),
}
_SINGLE: dict[str, Callable[[str, Any], float]] = {
    "prove": validate.flag,
    "effort": partial(plain, item="number", choices=(), limits=(1e-6, validate.MAX_EFFORT)),
    "smallest": partial(plain, item="number", choices=(), limits=(0.01, 1)),
}


def read_recipe(source: Source, effort: float | None = None) -> list[Cell]:
    """Keys at the top hold for every [[grid]] that does not set them. `effort` overrides all."""
    try:
        top = tomllib.loads(source.text()[0])
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise source.error(f"this is not valid TOML: {error}.") from None
    grids = top.pop("grid", [{}])
    grids = [grids] if isinstance(grids, dict) else grids
    if not isinstance(grids, list) or not grids or not all(isinstance(g, dict) for g in grids):
        raise source.error("the key grid must be one or more tables, each headed [[grid]].")
    cells: dict[Cell, None] = {}
    room = MAX_CELLS
    for number, grid in enumerate(grids, start=1):
        try:
            settings = _checked(top | grid | ({} if effort is None else {"effort": effort}))
            room -= _size(settings, room)
        except InputError as error:
            where = f"in grid {number}, " if len(grids) > 1 else ""
            raise source.error(where + error.message) from None
        cells.update(dict.fromkeys(_cells(settings)))
    return list(cells)


def _checked(grid: dict[str, Any]) -> dict[str, Any]:
    checks: dict[str, Callable[[str, Any], Any]] = {**_SWEPT, **_SINGLE}
    for key in grid:
        if key not in checks:
            raise InputError(f"the key {key} is not known. The keys are {', '.join(checks)}.")
    if "n" not in grid:
        raise InputError('the key n is missing. Give the subjects, such as n = "6:24".')
    found: dict[str, Any] = {
        key: checks[key](f"the key {key}", value) for key, value in grid.items()
    }
    given = {"model": ["proportional"], "covariance": ["identity"]} | found
    for name, row in OPTIONS.items():
        for other in row.needs.keys() & {"model", "covariance"}:
            if any(found.get(name, ())) and not {*given[other]} & {*row.needs[other]}:
                raise InputError(
                    f"the key {name} needs the {' or '.join(row.needs[other])} {other}."
                )
    if "lambda" in found.get("criterion", ()) and "proportional" not in given["model"]:
        raise InputError("the key criterion can be lambda only for the proportional model.")
    if {"ar1", "ma1"} & {*given["covariance"]} and "rho" not in found:
        raise InputError("the key rho is missing, and ar1 and ma1 need it.")
    if "smallest" in found and found.get("symmetry") != ["require"]:
        raise InputError('the key smallest needs symmetry = "require".')
    if found.get("prove") and "require" in found.get("symmetry", ()):
        raise InputError('the key prove is not supported with symmetry = "require".')
    return found


def _size(settings: dict[str, Any], room: int) -> int:
    lengths = {key: len(settings[key]) for key in _SWEPT if key in settings}
    size = math.prod(lengths.values())
    if size > room:
        key = max(lengths, key=lengths.__getitem__)
        raise InputError(
            f"the grid has {size:,} cells, which takes the recipe past the limit of {MAX_CELLS:,}. "
            f"The key {key} has the most values ({lengths[key]:,})."
        )
    return size


def _cells(settings: dict[str, Any]) -> Iterator[Cell]:
    """Settings apply only where they have a meaning: λ₀ to one model, ρ to two covariances."""
    keys = [key for key in _SWEPT if key != "n"]
    smallest, effort = settings.get("smallest"), settings.get("effort", 1.0)
    for values in product(*(settings.get(key, [None]) for key in keys)):
        options = applicable(dict(zip(keys, values, strict=True)))
        symmetry = options.pop("symmetry") or "prefer"
        if options["criterion"] == "lambda" and options["model"] not in (None, "proportional"):
            continue
        series = [(n,) for n in settings["n"]] if smallest is None else [tuple(settings["n"])]
        for sizes in series:
            yield Cell(
                tuple(options.items()),
                sizes,
                symmetry,
                effort,
                smallest,
                settings.get("prove", False),
            )
