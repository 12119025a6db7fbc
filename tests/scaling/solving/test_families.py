import numpy as np
import pytest

from scaling import Ensemble, Protograph
from scaling.solving.families import behind_a_cut, between_walls
from scaling.solving.lone_wave import lone_wave, ripples
from scaling.solving.spans import span


@pytest.mark.parametrize(
    ("code", "rippled"), [(Ensemble(4, 8, 50), False), (Protograph("2 2|2 2", 50), True)]
)
def test_the_lone_waves_barrier_is_the_plateau_of_both_tables(code, rippled):
    coupling = code.coupling
    assert ripples(coupling) == rippled
    for walls, table in ((1, behind_a_cut(coupling)), (2, between_walls(coupling))):
        way_up = span(coupling).way_up(table["eps"])
        rows = (way_up > 0.3) & (way_up < 0.95)
        assert rows.sum() > 1
        lone = np.sqrt(walls) * lone_wave(coupling, table["eps"][rows]).barrier
        assert table["barrier"][rows, -1] == pytest.approx(lone, rel=2e-3)
