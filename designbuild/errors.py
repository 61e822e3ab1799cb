"""The errors that the package raises on purpose. Each message names the cause and the way out."""


class DesignbuildError(Exception):
    """Base class of every expected failure."""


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

    def __init__(self, message: str, proved: bool = False, nearest: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.proved = proved
        self.nearest = nearest


class VerificationError(DesignbuildError):
    """A design contradicts what was claimed for it."""
