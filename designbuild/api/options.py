"""From a public function's keywords to a problem."""

import os
from collections.abc import Mapping
from typing import Any

from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.problem.covariance import FAMILIES
from designbuild.problem.options import OPTIONS, applicable, unmet_need


def refuse_unknown(options: Mapping[str, Any], *tables: Mapping[str, object]) -> None:
    if unknown := set(options).difference(*tables):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def problem_from(options: Mapping[str, Any], base: Problem | None = None) -> Problem:
    """The options that are not None override the base's."""
    if base is not None and not isinstance(base, Problem):
        raise InputError(f"`problem` must be a designbuild.Problem, not {type(base).__name__}.")
    given = dict(options) if base is None else overridden(base, options)
    covariance = given.get("covariance")
    if isinstance(covariance, str | os.PathLike) and covariance not in FAMILIES:
        if not os.path.exists(covariance):
            raise InputError(
                f"`covariance` must be {', '.join(FAMILIES)} or a matrix file, and there is no "
                f"file {os.fspath(covariance)!r}."
            )
        from designbuild.read.covariance_reader import read_covariance  # seldom needed

        given["covariance"] = read_covariance(covariance)
    return Problem(**given)


def overridden(base: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    """Another model or covariance drops the base's settings that belong to the old one."""
    stated = {name: value for name, value in options.items() if value is not None}
    kept = base.to_dict()
    if stated.get("model", base.model) != base.model:
        kept |= {"criterion": None, "lambda0": None}
    if any(unmet_need(name, {"criterion": base.criterion}) for name in OPTIONS.keys() & stated):
        kept["criterion"] = None
    if "covariance" in stated and str(stated["covariance"]) != base.covariance:
        kept["rho"] = None
    return applicable(kept | {k: stated[k] for k in stated.keys() & {"model"}}) | stated
