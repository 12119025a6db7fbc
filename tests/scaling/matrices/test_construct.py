import itertools
import json
import re

import numpy as np
import pytest

from numeric.errors import ConvergenceError
from numeric.matrices import floor_search, stopping_sets
from scaling import Ensemble, Matrix, Protograph, construct, inspect
from scaling.cli import main

SMALL = Ensemble(3, 6, 4, 24)
ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
OPTIONS = ["--dv", "3", "--dc", "6", "-L", "4", "-N", "24"]


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(stopping_sets, "_MOST_WORK", 10**6)
    monkeypatch.setattr(floor_search, "_WORK", 1)


def has_stopping_set(H, size):
    """Try every choice of bits."""
    columns = H.toarray().T.astype(np.int8)
    chosen = np.array(list(itertools.combinations(range(len(columns)), size)))
    return bool((sum(columns[bits] for bits in chosen.T) != 1).all(axis=1).any())


def overlaps(H):
    shared = (H.T @ H).toarray()
    return shared - np.diag(np.diag(shared))


def test_a_constructed_code_is_of_its_ensemble_and_has_no_small_stopping_set():
    code = construct(Ensemble(3, 6, 4, 16), seed=1).code
    check, bit = code.H.T.tocsr().nonzero()[::-1]
    assert np.diff(code.H.indptr).max() == 6 and np.all(np.bincount(bit) == 3)
    assert np.mean((code.band[check] - bit // 16).reshape(-1, 3) == [0, 1, 2]) > 0.9
    assert overlaps(code.H).max() == 1
    assert not any(has_stopping_set(code.H, size) for size in (1, 2, 3, 4))


@pytest.mark.parametrize("code", [Ensemble(3, 6, 6, 100), Protograph("2 1|1 2", 6, lifting=50)])
def test_girth_8_leaves_no_triangle_of_bits_but_those_on_one_check(code):
    built = construct(code, girth=8, seed=1)
    linked, degrees = overlaps(built.code.H), np.diff(built.code.H.indptr)
    assert built.girth == 8 and linked.max() == 1
    assert np.trace(linked @ linked @ linked) == np.sum(degrees * (degrees - 1) * (degrees - 2))


def test_a_lifting_folds_back_to_its_protograph_and_its_qc_file_keeps_the_puncturing(tmp_path):
    code = Protograph(ARJA, 4, lifting=20, punctured=[1])
    built = construct(code, tmp_path / "arja.qc", seed=1)
    back = Matrix.read(tmp_path / "arja.qc", N=100)
    assert back == built.code and built.circulant == 10
    assert (back.sent_bits, back.rate) == (code.sent_bits, pytest.approx(code.rate))
    chain = np.zeros((15, 20), int)
    for position, (shift, part) in itertools.product(range(4), enumerate(code.components)):
        chain[3 * (position + shift) :, 5 * position :][:3, :5] = part
    blocks = back.H.toarray().reshape(-1, 20, 20, 20)
    assert np.all(blocks.sum(axis=3) == chain[chain.any(axis=1)][:, None])
    assert np.all(blocks.sum(axis=1) == chain[chain.any(axis=1)][..., None])


@pytest.mark.parametrize(
    "code",
    [
        ["--protograph", ARJA, "--punctured", "1", "-L", "4", "--lifting", "20"],
        ["--dv", "3", "--dc", "6", "-L", "9", "-N", "24", "--doping", "4,5:0.5"],
    ],
)
def test_the_printed_option_restores_what_a_format_cannot_hold(tmp_path, capsys, code):
    file = str(tmp_path / "code.alist")
    assert main(["construct", *code, "--seed", "1", "--out", file, "--format", "json"]) == 0
    built, warning = capsys.readouterr()
    option = re.search(r"read it with (.*)", warning)[1].split()
    assert main(["inspect", file, *option, "--format", "json"]) == 0
    (first,), (again,) = json.loads(built), json.loads(capsys.readouterr().out)
    shared = [name for name, value in first.items() if value is not None and name != "seed"]
    assert [again[name] for name in shared] == [first[name] for name in shared]
    assert first["trials"] is None and again["trials"] > 0
    assert again["seed"] is None and first["sent_bits"] < first["bits"]


def test_a_seed_repeats_the_file_and_a_file_is_not_replaced_by_accident(tmp_path, capsys):
    def run(name, *more):
        return main(["construct", *OPTIONS, "--out", str(tmp_path / name), *more])

    assert run("a.mat") == 0
    seed, first = re.search(r"seed=(\d+)", capsys.readouterr().out)[1], tmp_path / "a.mat"
    content = first.read_bytes()
    assert run("b.mat", "--seed", seed) == 0 and (tmp_path / "b.mat").read_bytes() == content
    assert run("a.mat") == 2 and first.read_bytes() == content
    assert run("a.mat", "--overwrite") == 0 and first.read_bytes() != content


@pytest.mark.parametrize(
    ("code", "options", "reached"),
    [
        (Ensemble(3, 6, 4, 16), {"girth": 10}, "reached girth [68], not 10"),
        (Ensemble(3, 6, 4, 24, "truncated"), {}, "could not rule out those of 2"),
    ],
)
def test_what_is_out_of_reach_is_said_and_nothing_is_written(tmp_path, code, options, reached):
    with pytest.raises(ConvergenceError, match=reached):
        construct(code, tmp_path / "code.alist", seed=1, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "name", "cause"),
    [
        (SMALL, "code.qc", "needs a protograph"),
        (SMALL, "code.bin", "must end in one of"),
        (SMALL, "absent/code.npz", "must be writable"),
        (Protograph("2 1|1 2", 4, lifting=23), "code.qc", "take a multiple of 2"),
        (Ensemble(4, 8, 50, 2000), "code.csv", "use a sparse format"),
        (Ensemble(3, 6, 4, 24, "unterminated"), "code.npz", "no finite matrix"),
        (Ensemble(3, 6, 10**6, 10**6), "code.npz", "too large"),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_work(tmp_path, code, name, cause):
    with pytest.raises(ValueError, match=cause):
        construct(code, tmp_path / name)


def test_inspect_says_what_is_exact_and_what_is_a_bound(monkeypatch, tmp_path):
    code = construct(SMALL, seed=1).code
    found = inspect(code, [0.1, 0.2], plot=tmp_path / "matrix.png")
    assert found.rank < found.checks and found.rate > found.design_rate
    assert "exhaustive up to" in found.notes and "a lower bound" in found.notes
    assert [row["eps"] for row in found] == [0.1, 0.2] and found.memory == 2
    assert (tmp_path / "matrix.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setattr("numeric.matrices.rank.MAX_FREE", 0)
    slow = inspect(code)
    assert slow.rank is None and slow.rate == slow.design_rate and "not quick" in str(slow)
