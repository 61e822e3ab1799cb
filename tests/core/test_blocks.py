from itertools import product

import numpy as np
import pytest
from hypothesis import given

from designbuild.core.compiling import compiled
from designbuild.core.paper import blocks
from designbuild.core.weights import weights_for
from designbuild.design import block_name
from designbuild.problem import Problem
from tests import oracle
from tests.strategies import paper, problems


@pytest.mark.parametrize(
    ("p", "t", "no_repeats"), list(product([2, 4, 5], [2, 3, 5], [False, True]))
)
def test_every_allowed_block_is_listed_once(p, t, no_repeats):
    problem = Problem(periods=p, treatments=t, no_repeats=no_repeats)
    listed = [block_name(block) for block in blocks.blocks_for(paper(problem)).sequences.tolist()]
    assert listed == sorted({block_name(sequence) for sequence in oracle.all_sequences(problem)})


@given(problems())
def test_traces_follow_the_papers_definition(problem):
    inverse = np.linalg.inv(oracle.sigma_of(problem))
    weights = inverse - np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum()
    found = blocks.blocks_for(paper(problem))
    for sequence, traces in zip(found.sequences, found.traces, strict=True):
        direct, carried = (
            part - part.mean(axis=1, keepdims=True)
            for part in oracle.incidences([sequence], problem.t)
        )
        pairs = ((direct, direct), (direct, carried), (carried, carried))
        expected = pytest.approx([np.trace(g.T @ weights @ h) for g, h in pairs], abs=1e-10)
        assert traces == expected
        assert blocks.exact_traces(paper(problem), sequence).astype(float) == expected


@pytest.mark.parametrize(
    ("p", "t", "no_repeats"), list(product([3, 8, 9], [2, 4, 9], [False, True]))
)
def test_classes_for_many_periods_miss_no_traces(p, t, no_repeats):
    problem = Problem(periods=p, treatments=t, no_repeats=no_repeats)
    representatives = blocks._class_representatives(p, t, no_repeats)
    traces = blocks.traces_of(weights_for(problem.errors).kernels, representatives, t)
    every = blocks.blocks_for(paper(problem)).traces
    assert set(map(tuple, traces.round(7))) == set(map(tuple, every.round(7)))
    assert compiled(problem).allows(representatives).all()
