"""Runs short trials of several ways to search, and gives the most work to those that do best."""

import math

from designbuild.construct.algebra.groups import trivial_group
from designbuild.construct.budget import Budget
from designbuild.construct.incumbents import Candidate, Incumbents
from designbuild.construct.search import tuning
from designbuild.construct.search.entrants import Entrant, fitting_groups, followed_by, near_misses
from designbuild.construct.search.exact_search import ExactSearch, ExchangeSearch, InterchangeSearch
from designbuild.construct.search.interchange_scores import can_interchange, suits_interchanges
from designbuild.construct.search.orbit_search import OrbitSearch
from designbuild.construct.search.sample import Sample


class Race:
    """Every design found is offered to the incumbents. The trials do not depend on the effort.

    With `symmetric`, the guide is after pseudo symmetry, which only whole orbits tend to give and
    which a walk on the criterion would undo.
    """

    def __init__(self, found: Incumbents, sample: Sample, budget: Budget, symmetric: bool) -> None:
        self._found, self._sample, self._budget, self._symmetric = found, sample, budget, symmetric
        self._exchanges = ExchangeSearch(found, sample)
        self._interchanges = None if symmetric else self._interchanges_if_they_serve()
        self._polished_scores: set[float] = set()
        self._entrants = self._likeliest_first()

    @property
    def in_first_round(self) -> bool:
        return self._owed_a_trial() is not None

    def run_trial(self) -> Candidate:
        """Give one trial to the entrant whose turn it is, and return its result."""
        entrant, before = self._owed_a_trial() or self._next_by_rank(), self._budget.spent
        if entrant.stale >= tuning.MOST_STALE:
            self._restart(entrant)
        result = entrant.run_trial(self._found, self._budget)
        if not self._symmetric:
            result = self._polished(result, entrant)
        entrant.record(result, self._budget.spent - before)
        return result

    def polish_the_best(self) -> None:
        """Walk on the criterion from the best design, which may be a start that no trial beat."""
        best = self._found.best
        if best is not None and round(best.score, 9) not in self._polished_scores:
            self._walked_from(best, self._exchanges)

    def _interchanges_if_they_serve(self) -> InterchangeSearch | None:
        serves = can_interchange(self._found.problem)
        return InterchangeSearch(self._found, self._sample) if serves else None

    def _likeliest_first(self) -> list[Entrant]:
        """The largest groups tend to win. Without carryover the interchanges do, provided that a
        walk can change the whole design.
        """
        found, sample = self._found, self._sample
        plain = OrbitSearch(sample, trivial_group(found.problem.t))
        unaided = Entrant(plain, found.n, plain.expected_work(found.n))
        unaided.restart(found.symmetric if self._symmetric else found.best)
        entrants = fitting_groups(found, sample)
        if self._symmetric:
            return [*entrants, unaided]
        entrants += near_misses(found, sample, plain)
        entrants = [*sorted(entrants, key=lambda x: -x.search.group.order), unaided]
        if self._interchanges is not None:
            tend_to_win = not found.problem.has_carryover and found.n <= tuning.INTERCHANGE_ROWS
            place = 0 if tend_to_win else len(entrants)
            entrants.insert(place, Entrant(self._interchanges, found.n, unaided.next_work))
        return [*entrants, Entrant(self._exchanges, found.n, unaided.next_work)]

    def _owed_a_trial(self) -> Entrant | None:
        """Return the first entrant that has had no trial, although it is cheap or the likeliest."""
        untried = (entrant for entrant in self._entrants if entrant.best is None)
        cheap = tuning.CHEAP_TRIAL
        has_room_to_improve = self._found.gap > tuning.SLIGHT_GAP
        if has_room_to_improve:
            cheap *= max(self._found.n / tuning.MANY_SUBJECTS, 1) ** 2
        return next((x for x in untried if x is self._entrants[0] or x.next_work < cheap), None)

    def _next_by_rank(self) -> Entrant:
        """Pick the entrant that will have had the least work for its share, after its next trial.

        So a costly entrant has its first trial only once the search has gone on for long.
        """
        scores = {x: x.best.score for x in self._entrants if x.best is not None}
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)

        def share(entrant: Entrant) -> float:
            if entrant.best is None:
                rank = 1 + tuning.RANK_FOR_A_PLACE * self._entrants.index(entrant)
                return math.pow(rank, -tuning.RANK_POWER)
            lacks_a_group = self._symmetric and entrant.search.group.order == 1
            hope = tuning.UNPROMISING if entrant.size == 1 or lacks_a_group else 1.0
            hope /= 1 + tuning.WEIGHT_OF_A_REPEAT * entrant.repeats
            return hope * math.pow(1 + ranked.index(entrant), -tuning.RANK_POWER)

        return min(self._entrants, key=lambda x: (x.spent + x.next_work) / share(x))

    def _restart(self, entrant: Entrant) -> None:
        can_take_any_design = entrant.search.group.order == 1 and not self._symmetric
        takes_the_best = can_take_any_design and self._sample.rng.random() < tuning.FROM_THE_BEST
        entrant.restart(self._found.best if takes_the_best else None)

    def _polished(self, result: Candidate, entrant: Entrant) -> Candidate:
        """Walk a little on the criterion from a new result that is close to the best."""
        found, polisher = self._found, self._polisher_for(result, entrant)
        shortfall = found.n * self._sample.level - found.best_value
        least = found.best_value - tuning.POLISHED_WITHIN * shortfall if found.best else -math.inf
        is_new = round(result.score, 9) not in self._polished_scores
        if result.score < least or not is_new or entrant.search is polisher:
            return result
        return self._walked_from(result, polisher)

    def _walked_from(self, start: Candidate, polisher: ExactSearch) -> Candidate:
        self._polished_scores.add(round(start.score, 9))
        drafts = [polisher.polished(start.draft, self._budget)]
        method = followed_by(start.method, polisher.name)
        better = self._found.offer_best(drafts, method, self._budget)
        return better if better.score > start.score else start

    def _polisher_for(self, result: Candidate, entrant: Entrant) -> ExactSearch:
        """Interchanges are quicker. But only exchanges can mend a missed quota, whose score is
        negative, or reorder a subject's treatments, which matters under carryover.
        """
        problem = self._found.problem
        lacks_reordering = entrant.search is self._interchanges and problem.has_carryover
        may_interchange = result.score > 0 and suits_interchanges(problem) and not lacks_reordering
        return self._interchanges if self._interchanges and may_interchange else self._exchanges
