"""From a public function's keywords to a problem."""

import os
from collections.abc import Mapping
from typing import Any

from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.problem.covariance import FAMILIES
from designbuild.problem.options import OPTIONS, applicable, unmet_need
from designbuild.problem.values import is_all, stated_treatments

_AIMS = {"control", "contrasts", "terms"}
_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".json")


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
    if _names_a_file(given.get("sequences")):
        given["sequences"] = _sequences_in(given["sequences"], given.get("treatments"))
    return Problem(**given)


def _names_a_file(given: object) -> bool:
    if not isinstance(given, str) or is_all(given):
        return isinstance(given, os.PathLike)
    return given.lower().endswith(_FILE_ENDINGS) or os.path.isfile(given)


def _sequences_in(path: Any, treatments: Any) -> list[Row]:
    """The different ones, of any design that can be read."""
    from designbuild.read.design_reader import read_design  # seldom needed
    from designbuild.read.tables.reading import Read

    found = read_design(path, {}, stated_treatments(treatments)[0], None)
    return list(dict.fromkeys(found.design if isinstance(found, Read) else found.rows))


def overridden(base: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    """Another model or covariance drops the base's settings that belong to the old one."""
    stated = {name: value for name, value in options.items() if value is not None}
    kept = base.to_dict()
    if stated.get("model", base.model) != base.model:
        kept |= {"criterion": None, "lambda0": None}
    if any(unmet_need(name, {"criterion": base.criterion}) for name in OPTIONS.keys() & stated):
        kept["criterion"] = None
    # Another aim takes the place of the base's.
    if stated.keys() & _AIMS:
        kept |= dict.fromkeys(_AIMS)
    if "covariance" in stated and str(stated["covariance"]) != base.covariance:
        kept["rho"] = None
    return applicable(kept | {k: stated[k] for k in stated.keys() & {"model"}}) | stated
