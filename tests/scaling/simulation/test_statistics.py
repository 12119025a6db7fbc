import numpy as np
import pytest
from scipy import stats

from numeric.decoders.decoder import FULL_BP
from numeric.decoders.sliced.frames import count_errors
from scaling import Ensemble, predict, simulate
from scaling.simulation.intervals import interval, unseen_floor
from scaling.simulation.monte_carlo import Tally
from scaling.simulation.task import Task

RATES = [way + rate for way in ("", "raw_", "waterfall_") for rate in ("fer", "ber", "bler")]


def summary(code, eps, counts):
    """The columns for graphs of 512 frames with these counts."""
    tally = Tally(Task(code, FULL_BP, "monte-carlo", 0), eps)
    record = {"frames": 512 * len(counts), "graphs": len(counts), "failed_graphs": 0}
    tally.add(record | {"errors": counts.sum(axis=0), "squares": (counts**2).sum(axis=0) / 512})
    return tally.columns()


@pytest.mark.parametrize(
    ("code", "eps", "clustered"),
    [
        (Ensemble(4, 8, 10, 60), 0.45, False),
        (Ensemble(4, 8, 10, 60), 0.39, False),
        (Ensemble(3, 6, 10, 60), 0.3, True),
    ],
)
def test_intervals_cover_the_true_rate_where_binomial_ones_would_not(code, eps, clustered):
    # Samples are drawn from one large pool of graphs, so the pool's mean is the exact truth.
    pool = count_errors(code, [eps], FULL_BP, 1, range(1000))[:, 0]
    truth, rng = summary(code, eps, pool), np.random.default_rng(1)
    samples = [summary(code, eps, rng.choice(pool, 16)) for _ in range(400)]
    for rate in RATES:
        covered = np.mean([s[f"{rate}_low"] <= truth[rate] <= s[f"{rate}_high"] for s in samples])
        assert covered >= 0.925, rate
    binomial = [interval(s["raw_fer"], s["frames"], s["frames"]) for s in samples]
    covered = np.mean([low <= truth["raw_fer"] <= high for low, high in binomial])
    assert covered < 0.5 or not clustered


def test_an_interval_in_the_waterfall_is_not_much_wider_than_a_binomial_one():
    result = simulate(Ensemble(4, 8, 20, 200), 0.45, max_errors=2000, seed=1, workers=1)
    exact = stats.binomtest(result.frame_errors, result.frames).proportion_ci()
    assert 1 <= (result.fer_high - result.fer_low) / (exact.high - exact.low) < 1.6


def test_independent_frames_get_the_clopper_pearson_interval():
    exact = stats.binomtest(7, 10**5).proportion_ci()
    assert interval(7e-5, 10**5, graphs=10**5) == pytest.approx(exact, rel=1e-4, abs=0)


def test_zero_errors_give_an_upper_bound():
    result = simulate(Ensemble(5, 10, 10, 200), 0.3, max_frames=10_000, seed=1, workers=1)
    assert result.fer == result.fer_low == 0
    assert result.fer_high == pytest.approx(1 - 0.025 ** (1 / 10_000), rel=1e-6, abs=0)
    assert 0 < result.ber_high < result.bler_high < 1.01 * result.fer_high


@pytest.mark.parametrize(("dv", "dc", "N"), [(3, 6, 100), (3, 12, 2000), (4, 8, 500), (5, 8, 64)])
def test_the_allowance_for_unseen_graphs_is_above_the_derived_floor(dv, dc, N):
    code, eps = Ensemble(dv, dc, 20, N), 0.2
    given = {"threshold": 0.5, "gamma": 2, "nu": 1, "theta": 1, "alpha": 1, "beta": 2, "speed": 2}
    floor = predict(code, eps, **given)
    assert 1 < unseen_floor(code, eps, 1, raw=False) / floor.floor_fer < 50
    assert 1 < unseen_floor(code, eps, 1, raw=True) / floor.raw_floor_fer < 5


def assert_agree(result, frames, frame_errors, *bits_and_blocks):
    """Compare with counts on fresh graphs, whose spread per frame is that of ours."""
    per_frame = (1, result.code.L * result.code.N, result.code.L)
    for rate, errors, size in zip(RATES, (frame_errors, *bits_and_blocks), per_frame, strict=False):
        error = (getattr(result, f"{rate}_high") - getattr(result, f"{rate}_low")) / (2 * 1.96)
        difference = getattr(result, rate) - errors / (frames * size)
        assert abs(difference) < 3 * error * np.sqrt(1 + result.effective_frames / frames), rate


@pytest.mark.parametrize(
    ("dv", "dc", "L", "N", "eps", "window"),
    [(4, 8, 20, 100, 0.44, None), (3, 6, 20, 60, 0.4, None), (5, 10, 20, 100, 0.41, 7)],
)
def test_rates_agree_with_the_yardstick(yardstick, dv, dc, L, N, eps, window):
    result = simulate(
        Ensemble(dv, dc, L, N), eps, window=window, max_errors=None, max_frames=10**5, seed=1
    )
    *counts, raw, _ = yardstick(dv, dc, L, N, eps, window, 15_000, 1)
    assert counts[1] > 300
    assert_agree(result, *counts)
    margin = 3 * np.sqrt(raw) / counts[0]
    assert result.raw_fer_low - margin < raw / counts[0] < result.raw_fer_high + margin


@pytest.mark.parametrize("N", [500, 1000])
def test_rates_agree_with_the_authors_simulations(authors, N):
    eps, errors, frames, bits = authors.FULL_BP[N][2]
    assert_agree(simulate(Ensemble(4, 8, 50, N), eps, seed=1, workers=1), frames, errors, bits)


def test_block_errors_agree_with_the_authors_simulation(authors):
    eps, errors, frames, bits, blocks = authors.WITH_BLOCKS
    result = simulate(Ensemble(4, 8, 50, 1000), eps, seed=1, workers=1)
    assert_agree(result, frames, errors, bits, blocks)
