"""A recipe: the TOML file that names the cells of a catalog."""

import math
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from designbuild import validate
from designbuild.covariance import FAMILIES, MAX_SUBJECT_VARIANCE
from designbuild.errors import InputError
from designbuild.files.source import Source
from designbuild.models import MODELS
from designbuild.problem import CRITERIA, SYMMETRY_MODES, Problem, build_problem

MAX_CELLS = 100_000


@dataclass(frozen=True)
class Cell:
    """One job. With `smallest`, only the first of `sizes` that is so efficient gets an entry."""

    options: tuple[tuple[str, Any], ...]
    sizes: tuple[int, ...]
    symmetry: str
    effort: float
    smallest: float | None

    @property
    def problem(self) -> Problem:
        return build_problem(**dict(self.options))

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


def _within(name: str, value: Any, least: float, most: float) -> float:
    if not least <= validate.finite_number(name, value) <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {value}.")
    return float(value) + 0.0


def _sizes(name: str, given: Any, least: int, most: int) -> list[int]:
    if isinstance(given, dict):
        raise InputError(f'{name} must be a number, a list, or a range such as "2:6".')
    return validate.whole_numbers(name, given, least, most)


_SWEPT: dict[str, Callable[[str, Any], list[Any]]] = {
    "periods": partial(_sizes, least=2, most=validate.MAX_PERIODS),
    "treatments": partial(_sizes, least=2, most=validate.MAX_TREATMENTS),
    "n": partial(_sizes, least=1, most=validate.MAX_SUBJECTS),
    "model": _each(partial(validate.choice, choices=MODELS)),
    "criterion": _each(partial(validate.choice, choices=CRITERIA)),
    "lambda0": _each(partial(_within, least=-validate.MAX_LAMBDA0, most=validate.MAX_LAMBDA0)),
    "covariance": _each(partial(validate.choice, choices=FAMILIES)),
    "rho": _each(partial(_within, least=-1, most=1)),
    "no_repeats": _each(validate.flag),
    "subject_variance": _each(partial(_within, least=0, most=MAX_SUBJECT_VARIANCE)),
    "control": _each(validate.short_text),
    "placebos": _whole(validate.short_text),
    "forbid": _whole(validate.short_text),
    "dropout": _whole(validate.finite_number),
    "tau0": _whole(validate.finite_number),
    "symmetry": _each(partial(validate.choice, choices=SYMMETRY_MODES)),
}
_SINGLE: dict[str, Callable[[str, Any], float]] = {
    "effort": partial(_within, least=1e-6, most=validate.MAX_EFFORT),
    "smallest": partial(_within, least=0.01, most=1),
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
            raise source.error(f"in grid {number}, " * (len(grids) > 1) + str(error)) from None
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
    models = found.get("model", ["proportional"])
    proportional, with_lambda = "proportional" in models, any(MODELS[m].uses_lambda for m in models)
    correlated = bool({"ar1", "ma1"} & {*found.get("covariance", ())})
    for wrong, message in (
        (
            any(found.get("lambda0", ())) and not with_lambda,
            "lambda0 needs the proportional model",
        ),
        (
            "lambda" in found.get("criterion", ()) and not proportional,
            "criterion can be lambda only for the proportional model",
        ),
        (any(found.get("rho", ())) and not correlated, "rho needs the covariance ar1 or ma1"),
        ("tau0" in found and not proportional, "tau0 needs the proportional model"),
        ("placebos" in found and "placebo" not in models, "placebos needs the placebo model"),
        (correlated and "rho" not in found, "rho is missing, and ar1 and ma1 need it"),
        (
            "smallest" in found and found.get("symmetry") != ["require"],
            'smallest needs symmetry = "require"',
        ),
    ):
        if wrong:
            raise InputError(f"the key {message}.")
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
        options = dict(zip(keys, values, strict=True))
        symmetry = options.pop("symmetry") or "prefer"
        model = options["model"] or "proportional"
        if model != "proportional":
            if options["criterion"] == "lambda":
                continue
            options["tau0"] = None
        if not MODELS[model].uses_lambda:
            options["lambda0"] = None
        if model != "placebo":
            options["placebos"] = None
        if options["covariance"] in (None, "identity"):
            options["rho"] = None
        series = [(n,) for n in settings["n"]] if smallest is None else [tuple(settings["n"])]
        for sizes in series:
            yield Cell(tuple(options.items()), sizes, symmetry, effort, smallest)
