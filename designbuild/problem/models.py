"""The models. A model is its carryover columns, so a new one is a single entry in MODELS.

A *factor* gives each cell of a table a level, or ABSENT, and has one column for each level.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Ints

ABSENT = -1


@dataclass(frozen=True, eq=False)
class Cells:
    """Tables of treatment numbers, with periods along the last axis.

    `previous` has, for each period, the one that carries over into it, or ABSENT.
    """

    current: Ints
    t: int
    previous: tuple[int, ...]
    placebos: tuple[int, ...] = ()

    def lagged(self, lag: int = 1) -> Ints:
        sources = list(range(len(self.previous)))
        for _ in range(lag):
            sources = [ABSENT if k == ABSENT else self.previous[k] for k in sources]
        return self._taken_from(sources)

    def following(self) -> Ints:
        after = {earlier: later for later, earlier in enumerate(self.previous)}
        return self._taken_from([after.get(k, ABSENT) for k in range(len(self.previous))])

    def _taken_from(self, periods: list[int]) -> Ints:
        taken = self.current[..., periods].astype(np.int16)
        taken[..., [place for place, k in enumerate(periods) if k == ABSENT]] = ABSENT
        return taken

    def after_itself(self) -> Ints:
        return np.where(self.lagged() == self.current, self.current, ABSENT)

    def after_another(self) -> Ints:
        return np.where(self.lagged() == self.current, ABSENT, self.lagged())

    def after_active(self) -> Ints:
        return np.where(np.isin(self.lagged(), self.placebos), ABSENT, self.lagged())

    def pair(self) -> Ints:
        return np.where(self.lagged() == ABSENT, ABSENT, self.lagged() * self.t + self.current)


Factors = Callable[[Cells], list[Ints]]


@dataclass(frozen=True)
class Model:
    """With `uses_lambda` the direct columns are T + λ₀F. Factors have t ** `order` levels.

    With `any_length`, the paper's theory gives it a bound however many periods there are.
    """

    description: str
    factors: Factors
    uses_lambda: bool = False
    order: int = 1
    any_length: bool = False
    period_effects: bool = True
    # What an analysis calls the effects of each factor, where "carryover" will not do.
    factor_names: tuple[str, ...] = ()

    def names_of_factors(self, t: int) -> tuple[str, ...]:
        count = len(self.steady_levels(t, ()))
        numbered = tuple(f"carryover {number}" for number in range(1, count + 1))
        return self.factor_names or (("carryover",) if count == 1 else numbered)

    def steady_levels(self, t: int, placebos: tuple[int, ...]) -> list[Ints]:
        """For each factor, the level of a subject who stays on each treatment."""
        staying = Cells(np.arange(t)[:, None], t, (0,), placebos)
        return [levels[:, 0] for levels in self.factors(staying)]


MODELS = {
    # Its one nuisance column is Fτ₀, formed from this factor at each point of the prior.
    "proportional": Model(
        "carryover is an unknown proportion of the previous treatment's effect",
        lambda cells: [cells.lagged()],
        uses_lambda=True,
        any_length=True,
    ),
    "classical": Model(
        "each treatment has its own carryover into the next period",
        lambda cells: [cells.lagged()],
        any_length=True,
    ),
    "none": Model("no carryover", lambda cells: [], any_length=True),
    "proportional-known": Model(
        "carryover is a known proportion of the previous treatment's effect",
        lambda cells: [],
        uses_lambda=True,
    ),
    "self-mixed": Model(
        "each treatment has one carryover into itself and another into the others",
        lambda cells: [cells.after_another(), cells.after_itself()],
        factor_names=("carryover into another", "carryover into itself"),
    ),
    "no-self": Model(
        "a treatment carries over only into other treatments", lambda cells: [cells.after_another()]
    ),
    "decay": Model(
        "a treatment carries over only into itself", lambda cells: [cells.after_itself()]
    ),
    "placebo": Model(
        "each treatment but the placebos has its own carryover",
        lambda cells: [cells.after_active()],
        any_length=True,
    ),
    "second-order": Model(
        "each treatment has its own carryovers into the next two periods",
        lambda cells: [cells.lagged(), cells.lagged(2)],
        factor_names=("carryover", "second-order carryover"),
    ),
    "interaction": Model(
        "each ordered pair of treatments has its own carryover",
        lambda cells: [cells.pair()],
        order=2,
    ),
    "interference": Model(
        "each treatment has its own effects on its two neighbours, and periods have none",
        lambda cells: [cells.lagged(), cells.following()],
        period_effects=False,
        factor_names=("effect on the next", "effect on the one before"),
    ),
}
