"""A problem in the form that the mathematics needs, so that no code there asks which option was
typed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.core.columns import Columns
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.symmetry import Averaging, Symmetry
from designbuild.problem.restrictions.design_rules import DesignRules, Quotas
from designbuild.problem.restrictions.sequence_rules import SequenceRules

# Sequences whose matrices are held at one time.
_CHUNK = 2048


@dataclass(frozen=True, eq=False)
class Estimand:
    """What is to be estimated, as a basis for the columns: nuisance, then kept, then carried.

    The information C is that on the `kept` columns, which are scaled so that C⁻¹ is the covariance
    of the contrasts. Under the proportional model, each column τ₀ of `prior` adds the nuisance
    column carried·τ₀, and the criterion is the mean over those points.
    """

    basis: Floats
    nuisance: int
    kept: int
    criterion: str
    prior: Floats | None = None

    @property
    def kept_columns(self) -> slice:
        return slice(self.nuisance, self.nuisance + self.kept)


@dataclass(frozen=True, eq=False)
class Compiled:
    """A design's information is M = Σ M_s over its sequences, with M_s = X_s′WX_s.

    Attributes
    ----------
    root
        A matrix with root′·root = W, the weights through which the covariance enters.
    also_estimable
        What else a design must estimate to be of use.
    offset
        Where some rows are there already: their information over all the columns, for each subject
        that is to be added. Every M_s has it as a part.
    design_rules, unrestricted
        The rules on the whole design, if any; and then the problem without them, for the bound.
    paper
        The same problem in the paper's terms, if it can be put in them.
    relaxed
        An easier problem, and a factor that makes its bound one for this problem.
    tie_break
        The problem that decides between designs of equal value, if it is another.
    """

    columns: Columns
    root: Floats
    estimand: Estimand
    rules: SequenceRules
    symmetry: Symmetry
    also_estimable: Estimand | None = None
    offset: Floats | None = None
    design_rules: DesignRules | None = None
    unrestricted: Compiled | None = None
    paper: PaperProblem | None = None
    relaxed: tuple[Compiled, float] | None = None
    tie_break: Compiled | None = None

    @property
    def t(self) -> int:
        return self.columns.t

    @property
    def periods(self) -> int:
        return self.columns.periods

    @property
    def has_carryover(self) -> bool:
        """Whether the model has any columns but the treatments' own and the periods'."""
        return len(self.columns.orders) > 1

    @cached_property
    def unit(self) -> float:
        """tr W: the scale of one subject's information."""
        return float((self.root**2).sum())

    @cached_property
    def averaged(self) -> Averaging:
        return Averaging(self.symmetry, self.columns)

    @property
    def quotas(self) -> Quotas | None:
        return self.design_rules.quotas if self.design_rules else None

    def offset_in(self, basis: Floats | None = None) -> Floats | float:
        """Return the offset in this basis, which by default is the estimand's; or 0 if there is
        none.
        """
        basis = self.estimand.basis if basis is None else basis
        return 0.0 if self.offset is None else basis.T @ self.offset @ basis

    def allows(self, sequences: Ints) -> Bools:
        return self.rules.allows(sequences)

    def whitened(self, sequences: Ints, basis: Floats | None = None) -> Floats:
        """Return root·X_s·basis for each sequence. The default basis is the estimand's."""
        basis = self.estimand.basis if basis is None else basis
        return self.root @ self.columns.times(sequences, basis)

    def information(
        self, sequences: Ints, counts: Ints | Floats, basis: Floats | None = None
    ) -> Floats:
        """Return M for the design that gives `sequences[i]` to `counts[i]` subjects."""
        total = np.zeros(())
        for at in (slice(start, start + _CHUNK) for start in range(0, len(counts), _CHUNK)):
            rows = self.whitened(sequences[at], basis) * np.sqrt(counts[at, None, None])
            flat = rows.reshape(-1, rows.shape[-1])
            total = total + flat.T @ flat
        return total + counts.sum() * self.offset_in(basis)

    def informations(self, tables: Ints, basis: Floats | None = None) -> Floats:
        """Return M for each of many small designs, which are given as n × p tables."""
        rows = self.whitened(tables, basis)
        flat = rows.reshape(*tables.shape[:-2], -1, rows.shape[-1])
        return flat.mT @ flat + tables.shape[-2] * self.offset_in(basis)

    def sensitivities(self, sequences: Ints, gradient: Floats) -> Floats:
        """Return tr(gradient·M_s) for each sequence. The gradient is semidefinite, over all
        columns.
        """
        factor, step = square_root(gradient), 8 * _CHUNK
        parts = (
            self.whitened(sequences[k : k + step], factor) for k in range(0, len(sequences), step)
        )
        own = np.concatenate([np.einsum("srk,srk->s", part, part) for part in parts])
        return own if self.offset is None else own + (gradient * self.offset).sum()


def square_root(matrix: Floats, least: float = 1e-14) -> Floats:
    """Return R such that RR′ is this semidefinite matrix.

    Eigenvalues below `least` times the largest are left out, so R may have few columns.
    """
    values, vectors = np.linalg.eigh(matrix)
    kept = values > least * max(values[-1], 0)
    return vectors[:, kept] * np.sqrt(values[kept])
