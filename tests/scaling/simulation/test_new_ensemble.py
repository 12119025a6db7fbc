"""An ensemble that the product has never heard of, defined here alone, is simulated rightly."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from numeric.codes.code import CoupledCode
from numeric.codes.coupling import BitType, CheckType, Coupling
from numeric.graph import sample_graph
from scaling import simulate
from scaling.simulation import monte_carlo


@dataclass(frozen=True)
class Doubled(CoupledCode):
    """A (3, 6) chain of one edge type. A bit has two checks at its position and one at the next."""

    L: int
    N: int
    termination: str = "terminated"
    doping: None = None
    doping_period: None = None
    coupling: Coupling = Coupling(  # noqa: RUF009
        (BitType(Fraction(1), ((0, 0), (0, 0), (0, 1))),), (CheckType(Fraction(1, 2), ((0, 6),)),)
    )

    def description(self):
        return {"doubled": "2,1"} | self._chain_description()

    def stream_path(self):
        return 2, self.L, self.N


def plain_graph(L, N, rng):
    """The bits of each check, uniformly: a position is drawn again until it has no double edge."""
    checks = []
    for u in range(L + 1):
        sockets = [(i, n) for i in (u, u, u - 1) for n in range(N)]
        while True:
            rng.shuffle(sockets)
            own = [[b for b in sockets[k : k + 6] if 0 <= b[0] < L] for k in range(0, 3 * N, 6)]
            if all(len(set(bits)) == len(bits) for bits in own):
                break
        checks += map(set, own)
    return checks


def plain_peeling(checks, erased):
    while found := {bit for bits in checks if len(left := bits & erased) == 1 for bit in left}:
        erased = erased - found
    return len(erased)


@pytest.mark.parametrize("N", [12, 14, 200])
@pytest.mark.parametrize("termination", ["terminated", "unterminated"])
def test_parallel_edges_of_one_type_go_to_different_checks(N, termination):
    for key in range(30):
        graph = sample_graph(Doubled(5, N, termination), key)
        H = graph.matrix().toarray()
        blocks = H.reshape(-1, N // 2, graph.bits).sum(axis=1)
        ahead = np.arange(len(blocks))[:, None] - np.arange(graph.bits) // N
        assert H.max() == 1
        assert np.array_equal(blocks, 2 * (ahead == 0) + (ahead == 1))


def test_the_counts_are_those_of_a_plain_sampler_and_decoder():
    L, N, eps, rng = 4, 24, 0.42, random.Random(1)
    bits, lost = [(i, n) for i in range(L) for n in range(N)], []
    for _ in range(300):
        checks = plain_graph(L, N, rng)
        sizes = [
            plain_peeling(checks, {bit for bit in bits if rng.random() < eps}) for _ in range(30)
        ]
        lost.append([np.mean(np.array(sizes) > 0), np.mean(sizes) / (L * N)])
    found = simulate(Doubled(L, N), eps, seed=1, max_errors=None, max_frames=400 * 512)
    misses = np.abs(np.mean(lost, axis=0) - [found.raw_fer, found.raw_ber])
    assert np.all(misses < 3 * stats.sem(lost))
    assert found.raw_fer_low < found.raw_fer < found.raw_fer_high < 1.1 * found.raw_fer_low


def test_a_run_goes_on_from_its_resume_file(tmp_path, monkeypatch):
    options = {"eps": 0.42, "seed": 1, "resume": tmp_path / "run"}
    first = simulate(Doubled(4, 24), **options)
    monkeypatch.setattr(monte_carlo, "run", None)  # so that only the file can count
    again = simulate(Doubled(4, 24), **options)
    assert again.bit_errors == first.bit_errors > 0
    assert again.columns()["doubled"] == "2,1"


def test_a_coupling_that_cannot_be_sampled_is_refused():
    with pytest.raises(ValueError, match="6 checks of a type to part 2 parallel edges, got 5"):
        simulate(Doubled(4, 10), 0.4)
    with pytest.raises(ValueError, match="the nearest valid N is 26"):
        simulate(Doubled(4, 25), 0.4)
    bit = BitType(Fraction(1), ((0, 0), (1, 1), (1, 2)))
    uneven = Coupling((bit,), (CheckType(Fraction(1, 2), ((0, 2), (1, 4))),))
    with pytest.raises(ValueError, match="equally many sockets of each edge type"):
        simulate(Doubled(4, 24, coupling=uneven), 0.4)
