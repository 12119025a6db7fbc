import numpy as np
import pytest

from numeric.evolution.chain import Chain
from scaling import Ensemble, Protograph, threshold

CODE = Ensemble(3, 6, 20)


@pytest.mark.parametrize("residual", [1e-9, 0.05])
@pytest.mark.parametrize("code", [CODE, Protograph("2 1|1 2", L=20, doping={9: 0.5})])
def test_density_evolution_leaves_the_residual_at_the_decoders_threshold(code, residual):
    eps = threshold(code, iterations=60, residual=residual).decoder_threshold
    known = np.array([code.known_share(position) for position in range(code.L)])
    chain = Chain.of(code.coupling, code.L, known=known)

    def ber(eps):
        return chain.stuck(chain.settle(eps, limit=60, tolerance=0), eps).sum() / (1 - known).sum()

    assert ber(eps) < residual < ber(eps + 2e-6)


def test_a_better_decoder_has_a_higher_threshold():
    limited = threshold(CODE, window=7, iterations=[5, 20], window_shape="square").decoder_threshold
    square, extended = (threshold(CODE, window=7, window_shape=s) for s in ("square", "extended"))
    full = threshold(CODE)
    found = [*limited, square.decoder_threshold, extended.decoder_threshold, full.decoder_threshold]
    assert (np.diff(found) > 0).all()
    assert full.decoder_threshold == full.threshold


@pytest.mark.parametrize("residual", [0, 1, "nan"])
def test_a_residual_that_is_no_rate_is_refused(residual):
    with pytest.raises(ValueError, match="residual must be"):
        threshold(CODE, residual=residual)
