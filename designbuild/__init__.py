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
    from designbuild.api.checking import Check, check
    from designbuild.api.making import make
    from designbuild.api.optimising import Optimum, optimum
    from designbuild.api.result import Result
    from designbuild.api.sizing import Size, Sizes, sizes
    from designbuild.design import Design

__all__ = [
    "Check",
    "Design",
    "DesignbuildError",
    "InputError",
    "Lists",
    "NoDesignError",
    "Optimum",
    "Result",
    "Size",
    "Sizes",
    "VerificationError",
    "__version__",
    "allocate",
    "check",
    "make",
    "optimum",
    "sizes",
]

# Loaded on first use, so that the command starts quickly and can set up NumPy before it loads.
_HOMES = {
    "Design": "design",
    "Optimum": "api.optimising",
    "Result": "api.result",
    "Check": "api.checking",
    "Lists": "api.allocating",
    "Size": "api.sizing",
    "Sizes": "api.sizing",
    "allocate": "api.allocating",
    "check": "api.checking",
    "make": "api.making",
    "sizes": "api.sizing",
    "optimum": "api.optimising",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
