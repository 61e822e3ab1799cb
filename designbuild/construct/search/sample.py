"""Draws the sequences that are likely to be of use, once for all the groups to share."""

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.draft import Draft, rounded
from designbuild.construct.search import tuning
from designbuild.construct.search.guide import Guide
from designbuild.core.approximate import Approximate
from designbuild.core.compiled import Compiled


class Sample:
    """A sample of `sequences`, with the plain guide's costs and features as their `figures`."""

    def __init__(
        self, problem: Compiled, best: Approximate, guide: Guide, rng: np.random.Generator
    ) -> None:
        self.problem, self.guide, self._best, self.rng = problem, guide, best, rng
        self.width = guide(best.sequences[:1])[1].shape[1]
        # The value a subject around which the guide is expanded.
        self.level = max(best.highest, 1e-300)
        costs = ((best.highest - best.sensitivities) / self.level).clip(max=1)
        sizes = problem.symmetry.orbit_sizes(best.sequences)
        # So many sequences matter. If they are few, each is drawn several times over, and so found.
        self.useful = float(sizes[costs < tuning.USUAL_COST].sum())
        self.drawn = int(
            min(
                tuning.MOST_SEQUENCES,
                max(tuning.MOST_FEATURES // self.width, tuning.LEAST_SEQUENCES),
                tuning.MORE_DRAWS + tuning.DRAWS_FOR_A_SEQUENCE * self.useful,
            )
        )
        chances = sizes * np.exp(-costs / tuning.USUAL_COST)
        self._chances = (chances / chances.sum() + best.weights) / 2
        self.sequences = rng.permutation(Draft.of(self._draw(self._chances, self.drawn)).sequences)
        self.figures = guide(self.sequences)

    def rounded_optimum(self, size: int) -> Ints:
        return self._draw(self._best.weights, size)

    def _draw(self, chances: Floats, size: int) -> Ints:
        drawn = rounded(self._best.sequences, chances, size, self.rng.random())
        return self.problem.symmetry.relabelled(drawn, self.rng)
