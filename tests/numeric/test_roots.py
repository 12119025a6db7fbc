import math

import pytest

from numeric.roots import boundary


@pytest.mark.parametrize("tolerance", [1e-2, 1e-10])
def test_the_boundary_is_found_to_the_tolerance_without_trying_the_ends(tolerance):
    tried = []
    found = boundary(lambda x: tried.append(x) or math.cos(x) < 0, 0, 3, tolerance)
    assert found == pytest.approx(math.pi / 2, abs=tolerance)
    assert 0 < min(tried) < max(tried) < 3
    assert len(tried) <= math.log2(3 / tolerance) + 1


@pytest.mark.parametrize(("holds", "end"), [(True, 1), (False, 2)])
def test_what_holds_everywhere_or_nowhere_sets_in_at_an_end(holds, end):
    assert boundary(lambda x: holds, 1, 2, 1e-6) == pytest.approx(end, abs=1e-6)


@pytest.mark.parametrize("low", [2, 3])
def test_an_empty_range_gives_its_upper_end(low):
    assert boundary(lambda x: pytest.fail("nothing is to be tried"), low, 2, 1e-6) == 2
