"""Exact optimal crossover designs. The names in `__all__` are the public API; the rest is not.

>>> import designbuild
>>> designbuild.make(n=36).blocks
{'122': 6, '123': 30}
"""

from importlib import import_module
from typing import TYPE_CHECKING

from designbuild.errors import DesignbuildError, InputError, NoDesignError, VerificationError
from designbuild.version import __version__

if TYPE_CHECKING:
    from designbuild.api.allocating import Lists, allocate
    from designbuild.api.analysing import Analysis, analyse
    from designbuild.api.cataloguing import (
        CatalogBuild,
        CatalogCheck,
        catalog_build,
        catalog_export,
        catalog_verify,
    )
    from designbuild.api.checking import Check, check
    from designbuild.api.extending import extend
    from designbuild.api.finding import Found, catalog_find
    from designbuild.api.making import make
    from designbuild.api.optimising import Optimum, optimum
    from designbuild.api.result import Result
    from designbuild.api.sizing import Sizes, sizes
    from designbuild.design import Design
    from designbuild.inference.size_search import Size
    from designbuild.inference.t_tests import Comparison
    from designbuild.problem import Problem

__all__ = [
    "Analysis",
    "CatalogBuild",
    "CatalogCheck",
    "Check",
    "Comparison",
    "Design",
    "DesignbuildError",
    "Found",
    "InputError",
    "Lists",
    "NoDesignError",
    "Optimum",
    "Problem",
    "Result",
    "Size",
    "Sizes",
    "VerificationError",
    "__version__",
    "allocate",
    "analyse",
    "catalog_build",
    "catalog_export",
    "catalog_find",
    "catalog_verify",
    "check",
    "extend",
    "make",
    "optimum",
    "sizes",
]

# Loaded on first use, so that the command starts quickly and can set up NumPy before it loads.
_HOMES = {
    "api.allocating": ("Lists", "allocate"),
    "api.analysing": ("Analysis", "analyse"),
    "inference.t_tests": ("Comparison",),
    "api.cataloguing": (
        "CatalogBuild",
        "CatalogCheck",
        "catalog_build",
        "catalog_export",
        "catalog_verify",
    ),
    "api.checking": ("Check", "check"),
    "api.extending": ("extend",),
    "api.finding": ("Found", "catalog_find"),
    "api.making": ("make",),
    "api.optimising": ("Optimum", "optimum"),
    "api.result": ("Result",),
    "api.sizing": ("Sizes", "sizes"),
    "inference.size_search": ("Size",),
    "design": ("Design",),
    "problem": ("Problem",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
