"""Finds the approximate optimum of any problem: the best proportions of subjects for its sequences.

The method is column generation. It optimises the proportions on a few orbits of sequences, and then
works out every orbit's sensitivity, tr(gradient·M_s). Those with the highest sensitivity join the
next round. By the equivalence theorem, the highest sensitivity is an upper bound at any stage.

Quotas, such as balanced periods, are met by a steep penalty. That steers the search for a design,
and the bound does not use it.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.compiled import Compiled
from designbuild.core.criteria import evaluate
from designbuild.core.expansion import Expansion
from designbuild.core.paper.blocks import blocks_for
from designbuild.core.paper.optimum import shortfalls
from designbuild.core.symmetry import Symmetry
from designbuild.problem.restrictions.design_rules import Quotas
from designbuild.problem.restrictions.sequence_rules import SequenceRules

# Stored bounds are held against today's, so this may rise but never fall.
_MOST_ORBITS = 1_200_000
# Where there are more, so many are drawn. That steers the search, and proves nothing.
_DRAWN = 20_000
_PAPER_BLOCKS = 400
# The orbits that are considered between two passes through all of them, and the most such passes.
# Another pass follows only if an orbit beyond the shortlist is more sensitive by this share.
_SHORTLIST, _MOST_PASSES, _PASS_GAIN = 8_000, 12, 1e-8
# Orbits in hand at first, added in a round, and kept between rounds.
_FIRST, _ADDED, _KEPT = 80, 60, 240
_MOST_ROUNDS, _MOST_STEPS = 30, 90
# The share of the gap that a step aims to leave: if the criterion is smooth, and under E.
_FALL = (0.03, 0.07)
# The gap between bound and value to aim for: for a proof, and where the search alone needs it.
_FINE, _ROUGH = 1e-11, 1e-5
# The penalty for missing a quota by one cell a subject, against the value.
_STEEPNESS = 100.0


@dataclass(frozen=True, eq=False)
class Approximate:
    """The best proportions that were found. Figures are for one subject.

    Attributes
    ----------
    sequences, weights, sensitivities
        One sequence of each orbit that was considered, with its share of the optimum (mostly 0) and
        its sensitivity.
    information, gradient
        The optimum's information matrix in the estimand's basis, and the criterion's gradient
        there, over all of the model's columns.
    prices
        The Lagrange multiplier of each quota, which is taken off a sequence's sensitivity for each
        cell above the quota's share.
    complete
        Whether every allowed orbit was considered, so that the highest sensitivity is a bound.
    """

    sequences: Ints
    weights: Floats
    sensitivities: Floats
    value: float
    information: Floats
    gradient: Floats
    prices: Floats
    complete: bool

    @property
    def highest(self) -> float:
        return float(self.sensitivities.max())


@lru_cache(maxsize=16)
def approximate(problem: Compiled) -> Approximate | None:
    """Find the approximate optimum. The result is None if no allowed sequence was found."""
    sequences, complete = _orbits(problem)
    if not len(sequences):
        return None
    gives_the_bound = complete and problem.unrestricted is None
    aim = _FINE if gives_the_bound else _ROUGH
    if len(sequences) <= 2 * _SHORTLIST:
        return _best_among(problem, sequences, complete, aim)
    # A pass through all the orbits is slow, so most rounds go through a shortlist alone.
    shortlist = np.random.default_rng(0).permutation(len(sequences))[:_SHORTLIST]
    best = None
    for _ in range(_MOST_PASSES):
        part = _best_among(problem, sequences[shortlist], complete, aim)
        sensitivities = _sensitivities(problem, sequences, part.gradient, part.prices)
        sensitivities += part.highest - sensitivities[shortlist].max()
        weights = np.bincount(shortlist, part.weights, len(sequences)).astype(float)
        found = replace(part, sequences=sequences, weights=weights, sensitivities=sensitivities)
        best = _with_the_better_bound(found, best)
        if best.highest <= part.highest * (1 + max(aim, _PASS_GAIN)):
            break
        kept = np.argsort(-part.sensitivities - part.value * part.weights)[: _SHORTLIST // 4]
        shortlist = np.union1d(
            shortlist[kept], np.argpartition(-sensitivities, _SHORTLIST)[:_SHORTLIST]
        )
    return best


def _sensitivities(problem: Compiled, sequences: Ints, gradient: Floats, prices: Floats) -> Floats:
    """Return the sensitivities, less what the quotas' multipliers take off them."""
    own = problem.sensitivities(sequences, gradient)
    return own if problem.quotas is None else own - _priced(problem.quotas, sequences, prices)


def _with_the_better_bound(found: Approximate, earlier: Approximate | None) -> Approximate:
    """The weights improve in every round, but an earlier gradient may give a better bound."""
    if earlier is not None and earlier.highest < found.highest and not found.prices.size:
        return replace(found, sensitivities=earlier.sensitivities, gradient=earlier.gradient)
    return found


def _best_among(problem: Compiled, sequences: Ints, complete: bool, aim: float) -> Approximate:
    """Optimise the weights of these orbits, until the bound is within the share `aim`
    of the value.
    """
    rng = np.random.default_rng(0)
    first = max(_FIRST, 2 * problem.estimand.basis.shape[1] // len(problem.symmetry.others))
    # The paper's blocks come best first.
    in_hand = np.arange(len(sequences)) if problem.paper else rng.permutation(len(sequences))
    in_hand, best = in_hand[: first // 4 if problem.paper else first], None
    gap = aim if problem.paper or len(in_hand) == len(sequences) else 1e-3
    for _ in range(_MOST_ROUNDS):
        shares, information, value, gradient, prices = _optimum_of(problem, sequences[in_hand], gap)
        sensitivities = _sensitivities(problem, sequences, gradient, prices)
        if problem.quotas is not None:
            sensitivities += value - shares @ sensitivities[in_hand]
        weights = np.bincount(in_hand, shares, len(sequences)).astype(float)
        found = Approximate(
            sequences, weights, sensitivities, value, information, gradient, prices, complete
        )
        best = _with_the_better_bound(found, best)
        # Sequences beyond those in hand that promise more than they do.
        excess = sensitivities / max(sensitivities[in_hand].max(), 1e-300) - 1
        more_sensitive = np.flatnonzero(excess > max(aim, gap / 10))
        has_converged = best.highest <= value * (1 + aim)
        has_nothing_to_add = gap == aim and not len(more_sensitive)
        if has_converged or has_nothing_to_add:
            break
        gap = max(aim, min(gap, excess.max() / 100 if len(more_sensitive) else 0))
        kept = in_hand[np.argsort(-shares)[:_KEPT]]
        in_hand = np.concatenate(
            [kept, more_sensitive[np.argsort(-excess[more_sensitive])[:_ADDED]]]
        )
    assert best is not None
    return best


def _orbits(problem: Compiled) -> tuple[Ints, bool]:
    """Return one allowed sequence of each orbit, and whether that list is complete."""
    if problem.paper is not None:
        nearest = np.argsort(shortfalls(problem.paper).round(10), kind="stable")[:_PAPER_BLOCKS]
        return blocks_for(problem.paper).sequences[nearest], False
    classes = tuple(tuple(members.tolist()) for members in problem.symmetry.classes)
    return _allowed_orbits(classes, problem.rules)


@lru_cache(maxsize=4)
def _allowed_orbits(
    classes: tuple[tuple[int, ...], ...], rules: SequenceRules
) -> tuple[Ints, bool]:
    """List the orbits, or draw some if they are too many.

    The result is cached, since problems that differ only in model or criterion share it.
    """
    symmetry = Symmetry(rules.t, tuple(map(np.array, classes)), np.arange(rules.t)[None])
    listed = symmetry.representatives(rules.periods, rules.allows, _MOST_ORBITS)
    if listed is not None:
        return listed, True
    count = _DRAWN * 30 // max(rules.t * rules.periods, 30)
    return rules.drawn(count, np.random.default_rng(0)), False


def _priced(quotas: Quotas, sequences: Ints, prices: Floats) -> Floats:
    """Return what the quotas' multipliers take off each sequence's sensitivity."""
    return (quotas.cells @ prices)[np.arange(sequences.shape[1]), sequences].sum(axis=1)


def _departures(problem: Compiled, sequences: Ints) -> Floats:
    """Return how far each sequence's orbit departs, on average, from each quota's share."""
    if (quotas := problem.quotas) is None:
        return np.zeros((len(sequences), 0))
    symmetry = problem.symmetry
    cells = quotas.cells[:, symmetry.others].mean(axis=1)
    for members in symmetry.classes:
        cells[:, members] = cells[:, members].mean(axis=1, keepdims=True)
    return Quotas(cells, quotas.shares).of(sequences) - quotas.shares


def orbit_informations(problem: Compiled, sequences: Ints) -> Floats:
    """Return each sequence's M_s, averaged over its orbit, in the estimand's basis."""
    rows, basis = problem.whitened(sequences, np.eye(problem.columns.size)), problem.estimand.basis
    return basis.T @ problem.averaged(rows.mT @ rows) @ basis + problem.offset_in()


def _optimum_of(
    problem: Compiled, sequences: Ints, gap: float
) -> tuple[Floats, Floats, float, Floats, Floats]:
    """Optimise the weights of these orbits by a primal-dual interior point method.

    It maximises Φ + μ Σ log w for a falling μ (Boyd and Vandenberghe, Convex Optimization, 11.7).
    Every weight stays above 0, so the gradient exists even where the optimum's M is singular. It
    returns the weights, M, the value, the gradient and the quotas' multipliers.

    Parameters
    ----------
    sequences
        One sequence of each orbit.
    gap
        It stops once no orbit's sensitivity exceeds the value by more than this share.
    """
    matrices, count = orbit_informations(problem, sequences), len(sequences)
    weights, information = np.full(count, 1 / count), matrices.mean(axis=0)
    value, missing = evaluate(problem.estimand, information, problem.unit)
    scale = max(float(value), 1e-9 * problem.unit)
    mu, estimand = 0.1 * scale / count, problem.estimand

    def expanded(weights: Floats) -> Expansion:
        return Expansion(problem, np.tensordot(weights, matrices, 1), mu * count / estimand.kept)

    steepness = np.sqrt(_STEEPNESS * scale)
    departures = steepness * _departures(problem, sequences)

    def changes(here: Expansion, weights: Floats) -> tuple[Floats, Floats]:
        (rates, vectors), missed = here.changes(matrices), weights @ departures
        return rates - 2 * (departures - missed) @ missed, np.hstack([vectors, departures])

    def barrier(here: Expansion, weights: Floats) -> float:
        penalty = ((weights @ departures) ** 2).sum()
        return float(here.smooth_value + mu * np.log(weights).sum() - penalty)

    duals, here = mu / weights, expanded(weights)
    least, best, best_value, prices = np.inf, here, 0.0, weights @ departures
    for _ in range(1 if missing and estimand.criterion != "T" else _MOST_STEPS):
        rates, vectors = changes(here, weights)
        if rates.max() < least or prices.size:
            least, best, prices = rates.max(), here, 2 * steepness * weights @ departures
        # Under quotas, an earlier step may owe a higher value to missing them.
        best_value = here.value if prices.size else max(best_value, here.value)
        if least <= best_value * (1 + gap):
            break
        # At the centre for μ, the gap is about μ·count; so μ falls only as the gap does.
        aim = _FALL[estimand.criterion == "E"] * (rates.max() - here.value) / count
        if aim < mu:
            mu = aim
            if estimand.criterion == "E":
                here = expanded(weights)
                rates, vectors = changes(here, weights)
        step = _newton_step(weights, duals, rates + mu / weights, vectors)
        dual_step = mu / weights - duals * (1 + step / weights)
        level = barrier(here, weights) - 1e-14 * scale
        for length in _longest(weights, step) / 2.0 ** np.arange(12):
            trial = weights + length * step
            if barrier(here := expanded(trial), trial) >= level:
                break
        else:
            break
        weights, duals = trial, duals + _longest(duals, dual_step) * dual_step
    return weights, np.tensordot(weights, matrices, 1), best_value, best.gradient(), prices


def _newton_step(weights: Floats, duals: Floats, gradient: Floats, vectors: Floats) -> Floats:
    """Return a Newton step that keeps the weights' sum. For accuracy it is solved in relative
    terms.

    Parameters
    ----------
    duals
        The dual variables of the constraints that no weight is negative.
    vectors
        A row for each weight, such that the Hessian of the criterion is −2·vectors·vectors′.
    """
    scaled = vectors * weights[:, None]
    hessian = 2 * scaled @ scaled.T + np.diag(duals * weights)
    hessian += 1e-15 * np.diag(hessian.diagonal())
    centred = gradient - weights @ gradient
    sides = np.column_stack([centred * weights, weights])
    try:
        free, summing = np.linalg.solve(hessian, sides).T
    except np.linalg.LinAlgError:
        # Near the optimum, orbits with equal information can make the Hessian singular.
        free, summing = np.linalg.lstsq(hessian, sides)[0].T
    return weights * (free - summing * (weights @ free) / (weights @ summing))


def _longest(values: Floats, step: Floats) -> float:
    """Return the length to take of a step: at most 1, and short of where any value
    would reach 0.
    """
    return float(0.995 / max(0.995, (-step / values).max()))
