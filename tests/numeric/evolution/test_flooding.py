import numpy as np
import pytest

from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.evolution import residual
from numeric.evolution.chain import Chain
from numeric.evolution.flooding import FloodingEvolution
from numeric.evolution.residual import DecoderEvolution, Schedule

REGULAR = Ensemble(4, 8, 12).coupling
PUNCTURED = Protograph("1 2 0;0 1 1|1 0 1;2 1 1", L=12, punctured=[1]).coupling


@pytest.mark.parametrize("coupling", [REGULAR, PUNCTURED])
def test_the_kernel_takes_the_steps_of_the_chain(coupling):
    chain = Chain.of(coupling, 12, known=np.arange(12) == 5)
    q = chain.settle(0.4, limit=9, tolerance=0)
    found = FloodingEvolution(chain, 0.4).advance(0, chain.checks, 9)
    assert found == pytest.approx(chain.stuck(q, 0.4, sent_only=True), rel=1e-7, abs=1e-90)


@pytest.mark.parametrize("square", [False, True])
def test_a_window_leaves_what_the_yardstick_leaves_of_a_long_block(flood, square):
    options = ("W=6", "I=3", "first=5", f"square={square:d}")
    counts = flood("4,8", 12, 200_000, 0.45, 1, 1, *options)
    left = DecoderEvolution(REGULAR, 12, True, Schedule(6, 3, 5, square)).erased(0.45).sum()
    assert left == pytest.approx(counts.raw_bit_errors / 200_000, rel=0.05)


@pytest.mark.parametrize("terminated", [False, True])
@pytest.mark.parametrize("schedule", [Schedule(None, 600, None, False), Schedule(7, 9, 20, True)])
def test_a_long_chain_run_in_part_loses_what_it_does_whole(monkeypatch, schedule, terminated):
    monkeypatch.setattr(residual, "_SLIDES", (60, 60))
    evolution = DecoderEvolution(REGULAR, 500, terminated, schedule)
    whole = evolution.erased(0.45).sum()
    assert whole > 0
    assert evolution.lost(0.45)[0] == pytest.approx(whole, rel=0.02)
