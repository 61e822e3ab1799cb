"""Keeping the best design so far when Ctrl-C stops a search or a proof."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from designbuild.design import Design
from designbuild.problem import Problem


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C arrived after a design had been found. That design has not been verified yet."""

    def __init__(self, problem: Problem, design: Design) -> None:
        super().__init__()
        self.problem, self.design = problem, design


@contextmanager
def keeping_the_best(problem: Problem, best_so_far: Callable[[], Design | None]) -> Iterator[None]:
    """Turn Ctrl-C into SearchInterrupted, if there is a design to keep by then."""
    try:
        yield
    except KeyboardInterrupt:
        if (design := best_so_far()) is None:
            raise
        raise SearchInterrupted(problem, design) from None
