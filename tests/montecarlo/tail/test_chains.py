"""The steps of the chains behind `tail_probability`, against their definitions."""

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.montecarlo.job import Job
from fastfgn.montecarlo.tail.moves import Move, find_fork, in_turn, unit
from fastfgn.montecarlo.tail.population import Population
from fastfgn.runtime.seeding import draw_key, keyed_noise
from fastfgn_kernels.chains import Walk, accept, propose
from support import white


def population(size, n):
    job = Job(lambda x: x[:, 0], (ff.FGN(0.5),), n, 1.0, "cholesky", True, draw_key(1))
    return Population(job, size, job.key, 1, lambda count: None)


@pytest.mark.parametrize("size", [1, 7, 8, 43])
@pytest.mark.parametrize(
    ("along", "across", "mirrored"),
    [(1.0, 1.0, False), (0.3, 0.3, False), (0.2, 0.9, False), (0.3, 0.3, True)],
)
def test_a_proposal_is_a_symmetric_autoregression(size, along, across, mirrored):
    rng = np.random.default_rng(size)
    chains = population(5, size).chains
    chains.normals[:] = rng.normal(size=(5, size))
    direction = unit(rng.normal(size=size))
    moves = in_turn([Move(direction, 0.5, 0.5), Move(direction, along, across, mirrored)])
    propose(0, 5, keyed_noise(draw_key(3)), chains, moves, 3)  # This step has the second move.

    on = np.outer(direction, direction)
    off = np.eye(size) - on
    sign = -1 if mirrored else 1
    kept = sign * np.sqrt(1 - along**2) * on + np.sqrt(1 - across**2) * off
    added = along * on + across * off
    # These make it reversible for standard normals.
    np.testing.assert_allclose(kept @ kept + added @ added, np.eye(size), atol=1e-14)
    expected = chains.normals @ kept + white(3, 20, size)[15:] @ added
    np.testing.assert_allclose(chains.proposed, expected, atol=1e-13)


def test_chains_keep_to_their_level_and_choose_evenly_among_their_passes():
    rng = np.random.default_rng(1)
    chains = population(4000, 9).chains
    # At a level of 1 the states are 1, 2, 2, 3, 4, and the last four are at the next level.
    proposals = [1.0, 2.0, 0.5, 3.0, 4.0]
    record = Walk(1.0, 2.0, rng.random((5, 4000)), np.empty((5, 4000)), np.empty((5, 4000)))
    for step, value in enumerate(proposals):
        chains.proposed[:] = value
        chains.proposed_values[:] = value
        accept(0, 4000, chains, record, step)
    assert record.proposed_values[:, -1].tolist() == proposals
    assert record.values[:, -1].tolist() == [1, 2, 2, 3, 4]
    assert (chains.normals == 4).all()
    assert (chains.passes == 4).all()
    assert (chains.chosen == chains.chosen_values[:, None]).all()
    counts = np.bincount(chains.chosen_values.astype(int))
    assert stats.chisquare(counts[2:], [2000, 1000, 1000]).pvalue > 0.001


def test_chains_start_again_in_proportion_to_their_passes():
    people = population(4, 1)
    people.chains.passes[:] = 0, 1, 2, 7
    people.chains.chosen_values[:] = range(4)
    children = []
    for _ in range(2000):
        people.promote(0, 4)
        children.append(np.bincount(people.chains.values.astype(int), minlength=4))
    expected = np.array([0, 0.4, 0.8, 2.8])
    assert (np.abs(children - expected) < 1).all()
    np.testing.assert_allclose(np.mean(children, axis=0), expected, atol=4 * 0.5 / 2000**0.5)


def test_a_fork_parts_two_ways_of_unequal_shares():
    normals = np.random.default_rng(1).normal(size=(256, 20))
    normals[:200, 0] += 5
    normals[200:, 1] += 5
    axis = find_fork(normals, start=np.eye(20)[1]).axis
    assert abs(axis[0] - axis[1]) / 2**0.5 > 0.98
