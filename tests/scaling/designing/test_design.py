from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from scaling import Ensemble, Protograph, design, plot, predict
from scaling.output.flags import doubts

CODE = Ensemble(5, 10, 50)
GOALS = {"latency": 28000, "eps": 0.47}
MODELS = ["paper", "refined"]


def at(N, W, eps, model, code=CODE):
    return predict(replace(code, N=int(N)), eps, window=W, model=model)


def trusted(result):
    return np.array([not doubts(words) for words in result.flags])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("by", ["fer", "ber"])
def test_the_first_row_is_the_best_of_all_windows(model, by):
    result = design(CODE, latency=28000, eps=0.47, model=model, by=by)
    rates = {}
    for W in range(1, 55):
        N = 28000 // (W + 4) // 2 * 2
        prediction = at(N, W, 0.47, model)
        if not doubts(prediction.flags):
            rates[N, W] = getattr(prediction, f"total_{by}")
    assert (result.N[0], result.W[0]) == min(rates, key=rates.get)
    assert list(getattr(result, f"total_{by}")[trusted(result)]) == sorted(rates.values())


def test_every_row_has_a_graph_and_fits_the_budget():
    result = design(Ensemble(4, 8, 10_000), latency=30_001, eps=0.46, model="paper")
    assert (result.N % 2 == 0).all() and (result.N > 0).all()
    assert (result.latency == result.N * (result.W + 3)).all()
    assert (result.latency <= 30_001).all() and ((result.N + 2) * (result.W + 3) > 30_001).all()
    assert list(pd.DataFrame(result)["W"]) == list(result.W)


def test_a_flagged_choice_comes_after_the_rest_however_good_it_looks():
    result = design(CODE, latency=28000, eps=0.47, model="paper")
    assert result.W[0] == 10
    assert np.nanmin(result.total_fer) < result.total_fer[0]
    assert list(trusted(result)) == sorted(trusted(result), reverse=True)


@pytest.mark.parametrize("model", MODELS)
def test_a_target_and_a_budget_give_the_highest_eps(model):
    result = design(CODE, latency=28000, target="ber=1e-9", model=model)
    assert (np.diff(result.eps[trusted(result)]) <= 0).all()
    for N, W, eps in list(zip(result.N, result.W, result.eps, strict=True))[:5]:
        assert at(N, W, eps, model).total_ber <= 1e-9 < at(N, W, eps + 1e-6, model).total_ber


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("eps", "target"), [(0.47, 1e-6), (0.40, 1e-14), (0.495, 0.5)])
def test_a_target_and_an_eps_give_the_least_latency(model, eps, target):
    result = design(CODE, eps=eps, target=f"fer={target}", model=model)
    assert (np.diff(result.latency[trusted(result)]) >= 0).all()
    for N, W in list(zip(result.N, result.W, strict=True))[:5]:
        assert at(N, W, eps, model).total_fer <= target < at(N - 2, W, eps, model).total_fer


def test_the_floor_is_counted():
    result = design(Ensemble(4, 8, 50), eps=0.42, target="fer=1e-12", model="paper")
    assert result.fer[0] < 1e-20 < 0.99e-12 < result.floor_fer[0] <= 1e-12


def test_a_short_chain_is_best_decoded_whole():
    assert design(Ensemble(4, 8, 21), latency=28000, eps=0.46, model="paper").W[0] == 24


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (CODE, {"latency": 28000, "target": "fer=1e-19"}, "no choice within .* no-wave.* auto"),
        (CODE, {"latency": 28000, "eps": 0.42, "target": "fer=1e-19"}, "no choice .* error floor"),
        (CODE, {"latency": 28000, "eps": 0.49, "target": "fer=1e-9"}, "no choice .* waterfall"),
        (Ensemble(5, 10, 8), {"latency": 28000, "eps": 0.47}, "no choice within .* short-chain"),
        (Ensemble(5, 10, 8), {"target": "fer=1e-6", "eps": 0.47}, "no choice within"),
        (Ensemble(5, 10, 8), {"target": "fer=1e-6", "latency": 28000}, "no choice within"),
        (CODE, {"eps": 0.5, "target": "fer=1e-9"}, "eps must be below the threshold 0.499486"),
        (CODE, {"eps": 0.3, "latency": 28000}, "no choice within .* no-wave"),
        (CODE, {"latency": 28000}, "two of latency, eps and target .* got only latency"),
        (CODE, {"latency": 5, "eps": 0.47}, "latency must be at least 18, got 5"),
        (CODE, {"latency": 28000, "eps": [0.46, 0.47]}, "eps must be a single number"),
        (CODE, {"latency": 28000, "eps": 0.47, "by": "wer"}, "by must be one of"),
        (CODE, {"latency": 28000, "target": "ber=1e-9", "by": "fer"}, "by must be the rate"),
        (
            CODE,
            {"latency": 28000, "eps": 0.47, "model": "olmos-urbanke"},
            "window must not be given",
        ),
        (replace(CODE, termination="truncated"), GOALS, "termination must be one of terminated"),
        (CODE, GOALS | {"minimise": "iterations"}, "minimise iterations needs .* got no target"),
        (CODE, GOALS | {"minimise": "N"}, "minimise must be one of iterations"),
        (CODE, GOALS | {"target": "ber=1e-5", "maximise": "period"}, "period needs doping"),
        (CODE, GOALS | {"work": 200}, "iterations must not be given with model paper"),
        (CODE, GOALS | {"work": 4, "model": "auto"}, "work must be at least 5, got 4"),
        (CODE, GOALS | {"seed": 1}, "seed needs model auto"),
    ],
)
def test_what_cannot_be_designed_is_refused_with_the_reason(code, options, message):
    with pytest.raises(ValueError, match=message):
        design(code, **{"model": "paper"} | options)


SQUARE = {"window_shape": "square", "first_iterations": 60}


def limited_fer(W, iterations):
    code = Ensemble(4, 8, 30, 6000 // W // 2 * 2)
    return predict(code, 0.44, window=W, iterations=iterations, **SQUARE).total_fer


def test_a_budget_for_work_is_spent_on_the_best_window():
    result = design(Ensemble(4, 8, 30), latency=6000, eps=0.44, work=60, **SQUARE)
    assert (result.work <= 60).all() and (result.W * (result.iterations + 1) > 60).all()
    assert (result.latency == result.N * result.W).all()
    rates = {W: limited_fer(W, 60 // W) for W in range(7, 16)}
    assert result.W[0] == min(rates, key=rates.get)


def test_no_window_meets_the_target_with_fewer_iterations():
    options = {"target": "fer=0.01", "minimise": "iterations", **SQUARE}
    result = design(Ensemble(4, 8, 30), latency=6000, eps=0.44, **options)
    fewest = result.iterations[0]
    assert limited_fer(result.W[0], fewest) <= 0.01
    assert min(limited_fer(W, fewest - 1) for W in range(7, 20)) > 0.01
    assert plot(result, Figure().add_subplot()).get_ylabel().startswith("fewest iterations")


def test_the_longest_period_meets_the_target_and_a_longer_one_does_not():
    stream = Ensemble(4, 8, 10**6, termination="unterminated", doping=[0, 1, 2])
    result = design(stream, latency=14000, eps=0.46, target="ber=1e-3", maximise="period")
    N, W, period = result.N[0], result.W[0], result.doping_period[0]
    best, longer = (stream.changed(N=N, doping_period=P) for P in (period, period + 1))
    met, missed = (predict(code, 0.46, window=W).total_ber for code in (best, longer))
    assert met <= 1e-3 < missed
    assert result.rate[0] == best.rate
    assert period == result.doping_period[trusted(result)].max()


def test_the_latency_of_a_protograph_counts_sent_bits():
    code = Protograph("1 1|1 1|1 1", 50)
    result = design(code, latency=12000, target="ber=1e-6")
    best = code.changed(N=result.N[0])
    assert result.latency[0] == best.latency(result.W[0]) <= 12000
    assert predict(best, result.eps[0], window=result.W[0]).total_ber == pytest.approx(1e-6, 0.01)
