import os
import signal
import socket
import sys

import pandas as pd
import pytest

from numeric import source
from scaling import Ensemble, Matrix, Protograph, parity_check_matrix, simulate
from scaling.simulation import cluster
from scaling.simulation.point import Point

CODE = Ensemble(dv=4, dc=8, L=8, N=40)


def counts(result):
    return pd.DataFrame(result).drop(columns="seconds").to_dict()


def start_cluster(workers, **options):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, **options
    )


def after_ten_batches(monkeypatch, act):
    """Acts once, when an eleventh batch is due. Later ones that came early are counted after."""
    count, acted = Point._count, []

    def act_midway(point, entry):
        if point.batches == 10 and not acted:
            acted.append(True)
            act()
        count(point, entry)

    monkeypatch.setattr(Point, "_count", act_midway)
    return acted


def test_a_batch_that_loses_its_worker_is_run_again_and_no_count_changes(monkeypatch, tmp_path):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    import dask

    options, mark = {"eps": [0.4, 0.45], "max_errors": 400, "seed": 5}, tmp_path / "killed"
    expected, guard = simulate(CODE, **options), cluster._guard

    def deadly_guard(digest):
        guarded = guard(digest)

        def die_once(call, dask_worker=None):
            if call and not mark.exists():
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return guarded(call, dask_worker)

        return die_once

    monkeypatch.setattr(cluster, "_guard", deadly_guard)
    # Dask then gives up on the batch at the first death, as it does by default at the fourth.
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), start_cluster(1) as farm:
        result = simulate(CODE, scheduler=farm.scheduler_address, **options)
    assert mark.exists() and counts(result) == counts(expected)


@pytest.fixture
def in_process():
    farm = start_cluster(1, processes=False, protocol="tcp")
    yield farm
    import dask

    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):  # if its scheduler is gone
        farm.close()


def test_every_kind_of_code_and_decoder_counts_the_same_on_a_cluster(in_process):
    matrix = Matrix(parity_check_matrix(CODE, seed=1), N=CODE.N, punctured=[0])
    options = {"window": 5, "iterations": [2, 4], "window_shape": "square", "seed": 1}
    for code in (Protograph("2 1|1 2", 8, 40, doping="3:0.5"), matrix):
        far = simulate(code, 0.35, scheduler=in_process.scheduler_address, **options)
        assert counts(far) == counts(simulate(code, 0.35, **options))


def test_rare_measures_the_same_on_a_cluster(in_process):
    options = {"method": "rare", "max_errors": 3, "seed": 1}
    far = simulate(CODE, [0.3, 0.55], scheduler=in_process.scheduler_address, **options)
    assert far.source.tolist() == ["rare", "monte-carlo"]
    assert far.fer.tolist() == simulate(CODE, [0.3, 0.55], **options).fer.tolist()


def test_a_worker_with_other_source_is_refused(monkeypatch, in_process):
    monkeypatch.setattr(source, "package_digest", lambda *_: "0" * 64)
    with pytest.raises(ValueError, match=r"client's source .* got 0+ at tcp://127") as refusal:
        simulate(CODE, 0.45, scheduler=in_process.scheduler_address)
    assert not hasattr(refusal.value, "result")


def test_other_source_that_turns_up_later_adds_no_count(monkeypatch, in_process):
    after_ten_batches(monkeypatch, lambda: monkeypatch.setitem(sys.modules, "numeric.source", None))
    with pytest.raises(ValueError, match="an older scldpc") as refusal:
        simulate(CODE, 0.45, max_errors=None, scheduler=in_process.scheduler_address)
    assert refusal.value.result.graphs > 10


def test_a_lost_scheduler_gives_the_cause_and_the_counts_so_far(monkeypatch, in_process):
    after_ten_batches(monkeypatch, lambda: in_process.sync(in_process.scheduler.close))
    with pytest.raises(ConnectionError, match="lost the scheduler") as loss:
        simulate(CODE, 0.45, max_errors=None, seed=1, scheduler=in_process.scheduler_address)
    assert loss.value.result.graphs > 10 and loss.value.result.stopped == "failed"


def test_a_cluster_with_no_workers_still_stops_in_time():
    with start_cluster(0) as machines:
        result = simulate(CODE, 0.45, max_seconds=0.1, scheduler=machines.scheduler_address)
    assert (result.frames, result.stopped, result.fer_high) == (0, "seconds", 1)


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused, pytest.raises(ValueError, match="a running Dask scheduler"):
        unused.bind(("127.0.0.1", 0))
        simulate(CODE, 0.45, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="cluster extra"):
        simulate(CODE, 0.45, scheduler="tcp://127.0.0.1:0")
