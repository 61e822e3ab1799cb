"""What orbits gain: CP-SAT on the same block counts, with and without a group."""

import time

from benchmarks.measure import header, row

_SIZES = ((5, 5, 15), (4, 6, 30), (4, 7, 14), (5, 7, 21), (4, 8, 56), (3, 10, 90))
_WORK = 10.0


def run() -> None:
    # Imported late: a large parent would inflate the peak memory of the other sections' children.
    from ortools.sat.python import cp_model  # noqa: F401

    from designbuild.construct.algebra.groups import portfolio, trivial_group
    from designbuild.construct.budget import Budget
    from designbuild.construct.cpsat.assignment import assign
    from designbuild.core.compiling import compiled
    from designbuild.core.paper.rounding import ranked_roundings
    from designbuild.problem import Problem

    header("(p, t, n)", "plain", "seconds", "with orbits", "seconds")
    for p, t, n in _SIZES:
        problem = compiled(Problem(periods=p, treatments=t, no_repeats=True)).paper
        counts, cells = ranked_roundings(problem, n)[0], []
        for groups, work in (((trivial_group(t),), _WORK), (portfolio(t), _WORK / 20)):
            start = time.perf_counter()
            for group in groups:
                outcome = assign(problem, counts, group, Budget(work))
                verdict = "too large" if outcome is None else outcome.verdict
                if verdict == "found":
                    verdict += f" under {group.name}" if group.order > 1 else ""
                    break
            cells += [verdict, f"{time.perf_counter() - start:.2f}"]
        row((p, t, n), *cells)
