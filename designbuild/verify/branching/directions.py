"""What to branch on. Any choice is sound; a good one keeps the tree small.

The counts that could beat a value form a flat body, close to an ellipsoid. A sum of counts across
which it is thin, such as one treatment's count in a period, has few whole values to try (Lenstra,
Mathematics of Operations Research 8, 538–548).
"""

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.approximate import approximate
from designbuild.core.compiled import Compiled
from designbuild.core.expansion import Expansion

# Lovász's condition, and a limit on the swaps for each dimension squared.
_LOVASZ, _MOST_SWAPS = 0.99, 30


def thin_directions(
    problem: Compiled, sequences: Ints, n: int, slack: float, costs: Floats
) -> tuple[Floats, Floats]:
    """Return the sums of counts to branch on, and the body's width along each.

    The sums are rows of whole numbers, and they are all whole at x only if x is.

    Parameters
    ----------
    slack
        How much a design may lose against the bound and still beat the best one known.
    costs
        What each subject on each sequence loses.
    """
    best, matrices = approximate(problem), problem.informations(sequences[:, None])
    assert best is not None
    centre = n * best.information + 0.1 * matrices.mean(axis=0)
    _, vectors = Expansion(problem, centre, slack, invariant=False).changes(matrices)
    reach = np.minimum(slack / (costs + 1e-300), 1 + n / np.sqrt(len(costs)))
    form = vectors @ vectors.T / slack + np.diag(1 / reach**2) + 100.0
    widths = np.linalg.inv(form) + 1e-12 * np.eye(len(form))
    return _reduced(np.asarray(np.linalg.cholesky(widths), dtype=float))


def _reduced(vectors: Floats) -> tuple[Floats, Floats]:
    """Reduce a lattice basis by the LLL algorithm. Returns the change of basis, and its lengths."""
    order = np.argsort((vectors**2).sum(axis=1))
    change, size = np.eye(len(vectors))[order], len(vectors)
    # Row k holds vector k in the orthonormal basis that Gram–Schmidt gives.
    lower, k = np.linalg.qr(vectors[order].T).R.T.copy(), 1
    for _ in range(_MOST_SWAPS * size**2):
        if k >= size:
            break
        while True:
            large = np.flatnonzero(np.abs(lower[k, :k]) > 0.51 * np.abs(lower.diagonal()[:k]))
            if not len(large):
                break
            j = large[-1]
            times = round(lower[k, j] / lower[j, j])
            lower[k] -= times * lower[j]
            change[k] -= times * change[j]
        along, across = lower[k, k - 1], lower[k, k]
        if along**2 + across**2 >= _LOVASZ * lower[k - 1, k - 1] ** 2:
            k += 1
            continue
        pair = slice(k - 1, k + 1)
        lower[pair], change[pair] = lower[pair][::-1].copy(), change[pair][::-1].copy()
        lower[:, pair] = (
            lower[:, pair] @ [[along, -across], [across, along]] / np.hypot(along, across)
        )
        k = max(k - 1, 1)
    return change, np.abs(lower.diagonal())
