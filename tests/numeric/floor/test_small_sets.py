from itertools import combinations, permutations, product

import numpy as np
import pytest

from numeric.codes.protograph import Protograph
from numeric.floor.small_sets import small_sets


def counted(sets, loops, size):
    return sets.number[(sets.loops == loops) & (sets.sent == size)].sum()


def test_equal_columns_make_a_pair_for_every_two_of_them():
    sets = small_sets(Protograph("1 1 1|1 1 1|1 1 1", 10).coupling, 0.25)
    assert sets.number[sets.pair == 1].sum() == pytest.approx(3)


def test_sets_of_four_are_the_connected_pairings_of_their_edges():
    sets = small_sets(Protograph("1 1|1 1|1 1", 10).coupling, 0.4)
    # In one position each check pairs the two columns in 2 ways, and 2 choices fall apart. Two
    # pairs d apart meet at 3 − d check positions, with 3 pairings at each, and 1 falls apart.
    expected = (2**3 - 2) / 4 + (3**2 - 1) + (3 - 1)
    assert counted(sets, loops=3, size=4) == pytest.approx(expected)


def test_bits_of_degree_2_close_cycles_as_often_as_the_protograph_has_closed_walks():
    # Columns 0 to 2 have degree 2 and join the same two checks. The others take no part.
    sets = small_sets(Protograph("1 1 1 2 2;1 1 1 0 0|0 0 0 1 0;0 0 0 1 2", 10).coupling, 0.2)
    for size in (2, 4, 6):
        walks = sum(
            all(walk[k] != walk[k - 1] for k in range(size))
            for walk in product(range(3), repeat=size)
        )
        assert counted(sets, loops=1, size=size) == pytest.approx(walks / size, rel=0.1)


def test_no_bit_meets_a_check_twice():
    sets = small_sets(Protograph("2 2|2 2", 10).coupling, 0.4)
    assert sets.sent.min() == 2

    # Two bits on four checks: their two edges at each position pair up with unequal sockets.
    def pairings(same_column):
        ways = sum(not same_column or all(np.array(p) != (0, 1)) for p in permutations((0, 1)))
        return ways**2

    expected = 2 * pairings(True) / 2 + len(list(combinations(range(2), 2))) * pairings(False)
    assert sets.number[sets.pair == 1].sum() == pytest.approx(expected)
