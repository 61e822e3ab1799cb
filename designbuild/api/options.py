"""The keyword arguments that state a problem, shared by the public functions."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from designbuild.arrays import Floats
from designbuild.covariance import FAMILIES
from designbuild.errors import InputError
from designbuild.files.covariance_reader import read_covariance
from designbuild.problem import Problem, build_problem


class ProblemOptions(TypedDict, total=False):
    """Each is the command's option of the same name; None gives its default."""

    treatments: int | str | Iterable[str] | None
    periods: int | None
    model: str | None
    criterion: str | None
    lambda0: float | None
    covariance: str | os.PathLike[str] | Sequence[Sequence[float]] | Floats | None
    rho: float | None
    no_repeats: bool | None
    placebos: int | str | Iterable[str] | None
    dropout: str | Iterable[float] | None
    subject_variance: float | None
    tau0: str | Iterable[float] | None
    control: str | None
    forbid: str | Iterable[str | Sequence[str]] | None


def refuse_unknown(options: Mapping[str, Any], *kinds: type) -> None:
    unknown = options.keys() - {key for kind in kinds for key in kind.__annotations__}
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def problem_from(options: Mapping[str, Any]) -> Problem:
    refuse_unknown(options, ProblemOptions)
    covariance = options.get("covariance")
    if isinstance(covariance, str | os.PathLike) and covariance not in FAMILIES:
        if not os.path.exists(covariance):
            raise InputError(
                f"--covariance must be {', '.join(FAMILIES)} or a matrix file, and there is no "
                f"file {os.fspath(covariance)!r}."
            )
        covariance = read_covariance(covariance)
    return build_problem(**{**options, "covariance": covariance})
