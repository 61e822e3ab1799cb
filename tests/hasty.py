"""Makes `make` hand over a poor design, for the tests of what later improves on it."""

from contextlib import contextmanager
from unittest import mock

from designbuild.construct.algebra.squares import structured_starts
from designbuild.construct.search.running import Search
from designbuild.core.approximate import approximate


@contextmanager
def without_the_search():
    """Inside this, a design comes from the paper's route or is one of the search's starts."""

    def offer_the_starts(search):
        found = search._found
        for start in structured_starts(found.problem, approximate(found.problem), found.n):
            found.offer(*start)

    with mock.patch.multiple(
        Search, for_the_best=offer_the_starts, for_symmetry=mock.DEFAULT, exhaust=mock.DEFAULT
    ):
        yield
