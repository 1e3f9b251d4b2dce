import numpy as np
import pytest

from gdpc.backend.lp.least_squares import Sparse, solve_normal_equations


@pytest.mark.parametrize("precisely", [False, True])
def test_a_long_chain_is_solved_only_by_factoring(precisely):
    links = np.arange(2000)
    # The first entry of each column comes in two halves, which must add up.
    row, value = np.concatenate([links, links, links + 1]), np.repeat([0.5, 0.5, -1.0], len(links))
    chain, right = Sparse(row, np.tile(links, 3), value, (len(links) + 1, len(links))), np.ones(len(links))
    solution = solve_normal_equations(chain, right, precisely)
    assert np.allclose(chain.transposed().times(chain.times(solution)), right, atol=1e-3) == precisely
