import csv
import io
import json
import os
import subprocess
import sys
from decimal import Decimal

import pytest

import scaling
from numeric.errors import ConvergenceError
from scaling.cli import main
from scaling.solving import cache

CODE = "--dv 4 --dc 8 -L 50"
PREDICT = f"predict {CODE} -N 1000"
SIMULATE = "simulate --dv 3 --dc 6 -L 10 --eps 0.45 --max-frames 64 --workers 1"
GIVEN = (
    "--threshold 0.4977 --gamma 2.1 --nu 0.406 --theta 1.47 --alpha 4.4 --beta 20.3 --speed 2.34"
)
CODE_COLUMNS = "dv,dc,L,N,W,termination,eps"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return status, out, [line for line in err.splitlines() if "%" not in line]

    return call


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("line", "columns"),
    [
        (
            f"{PREDICT} --eps 0.46",
            f"{CODE_COLUMNS},model,noise,fer,ber,bler,floor_fer,raw_floor_fer,total_fer,flags",
        ),
        (
            f"parameters {CODE} --eps 0.46 --termination truncated",
            "eps,threshold,gamma,nu,theta,alpha,beta,speed,noise,exponent",
        ),
        (f"threshold {CODE}", "threshold,uncoupled_threshold,rate"),
        (
            f"{SIMULATE} -N 100",
            f"{CODE_COLUMNS},method,seed,frames,frame_errors,bit_errors,block_errors,"
            "raw_frame_errors,fer,ber,bler,fer_low,fer_high,waterfall_fer,raw_fer,seconds",
        ),
        (
            f"design {CODE} --latency 28000 --eps 0.45 --model paper",
            "N,W,latency,eps,fer,ber,bler,floor_fer,total_fer,flags",
        ),
    ],
)
def test_each_command_has_its_documented_columns(run, line, columns):
    status, out, _ = run(f"{line} --format csv")
    assert status == 0
    assert set(columns.split(",")) <= rows(out)[0].keys()


def test_comma_lists_give_the_librarys_rows_for_every_combination(run):
    _, out, _ = run(f"predict {CODE} -N 500,1e3 --window 10,99 --eps 0.45:0.01:0.46 --format csv")
    found = {(r["N"], r["W"], r["eps"]): float(r["fer"]) for r in rows(out)}
    assert len(found) == 8
    for N, window in ((500, 10), (1000, None)):
        expected = scaling.predict(scaling.Ensemble(4, 8, 50, N), 0.46, window=window).fer
        assert found[str(N), str(window or ""), "0.46"] == pytest.approx(expected, rel=1e-12, abs=0)


def test_typed_decimals_are_exact_with_digits(run):
    _, out, _ = run(f"predict {CODE} -N 10000 --eps 0.46 {GIVEN} --digits 30 --format csv")
    assert rows(out)[0]["fer"] == "5.94374730685300489965258106204e-64"


def test_a_rate_below_the_smallest_float_is_written_as_with_digits(run):
    line = f"predict {CODE} -N 1000000 --eps 0.46 {GIVEN} --format json"
    floats, exact = (
        json.loads(run(line + more)[1], parse_float=Decimal)[0] for more in ("", " --digits 20")
    )
    assert 0 < exact["fer"] < Decimal("1e-6000")
    assert abs(floats["fer"] / exact["fer"] - 1) < 1e-9


def test_flags_give_one_warning_and_leave_standard_output_clean(run):
    status, out, err = run(f"predict {CODE} -N 500,1000 --eps 0.3,0.47,0.6 --format json")
    assert (status, len(json.loads(out)), len(err)) == (0, 6, 1)
    assert err[0].startswith("warning:") and "no-wave" in err[0] and "above-threshold" in err[0]
    assert run(f"{PREDICT} --eps 0.47")[2] == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{PREDICT} --eps 1.5", "eps must be between 0 and 1, got 1.5"),
        (f"{PREDICT} --eps nan", "eps must be a finite number, got nan"),
        (f"{PREDICT} --eps 0.48:0.01:0.45", "empty range"),
        (f"{PREDICT} --eps 0.46 --window 0", "window must be at least 1, got 0"),
        (f"{PREDICT} --eps 0.46 --window 20 --alpha 3", "alpha must not be given with a window"),
        (f"{PREDICT} --eps 0.46 --format xml", "format must be one of"),
        (f"{PREDICT} --eps 0.46 --model paper,x", "got 'x'"),
        (f"{PREDICT} --eps 0.46 --plot out.jpg", "plot must end in"),
        (f"{PREDICT} --eps 0.46 --plot nowhere/out.png", "can be written"),
        (f"{PREDICT} --eps 0.46 --colour", "--colour"),
        (f"{PREDICT} --eps", "--eps"),
        (PREDICT, "eps and target"),
        (f"predict {CODE} --eps 0.46", "N must be given"),
        (f"predict {CODE} -N 10.5 --eps 0.46", "N must be an integer, got '10.5'"),
        (f"predict {CODE} -N 1e999999999 --eps 0.46", "N must have at most"),
        ("threshold --dv 2 --dc 8 -L 50", "dv must be at least 3, got 2"),
        ("threshold --dv 4 --dc 4 -L 50", "dc must be greater than dv"),
        (f"{SIMULATE} -N 100,101", "the nearest valid N is 102"),
        (f"{SIMULATE} -N 100 --max-seconds soon", "max_seconds must be a number"),
        ("compare absent.csv", "cannot be read"),
        ("reproduce", "out must be given"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_gets_status_2_and_one_line(run, line, words):
    status, out, err = run(line)
    assert (status, out, len(err)) == (2, "", 1)
    assert words in err[0]
    assert os.listdir() == []


def failing(error):
    def function(*args, **kwargs):
        raise error

    return function


def test_a_solver_that_does_not_converge_gets_status_1_and_one_line(run, monkeypatch):
    monkeypatch.setitem(vars(scaling), "threshold", failing(ConvergenceError("no\nfixed point")))
    assert run(f"threshold {CODE}") == (1, "", ["error: no fixed point"])


@pytest.mark.parametrize("fault", [ValueError("math domain error"), KeyError("wave")])
def test_an_internal_error_gets_status_1_and_does_not_blame_the_input(run, monkeypatch, fault):
    monkeypatch.setitem(vars(scaling), "threshold", failing(fault))
    status, out, (error,) = run(f"threshold {CODE}")
    assert (status, out) == (1, "")
    assert "a fault of the program" in error and f"{type(fault).__name__}: {fault}" in error


def test_the_table_shows_the_rate_that_a_target_names(run):
    _, out, _ = run(f"{PREDICT} --target total_ber=1e-6 {GIVEN}")
    names, cells = (line.split() for line in out.splitlines()[-2:])
    assert float(cells[names.index("total_ber")]) == pytest.approx(1e-6)


def test_the_flag_of_a_subset_simulation_is_explained(run, tmp_path):
    (tmp_path / "h.txt").write_text("1 1 0 1 1 0 0\n1 0 1 1 0 1 0\n0 1 1 1 0 0 1\n")
    _, _, err = run("simulate --matrix h.txt --method subset --eps 0.05 --seed 1 --max-errors 5")
    assert "floor-unseen (small stopping sets of the matrix may be missing" in err[-1]


def test_a_bad_plot_path_is_refused_before_simulating(run, monkeypatch):
    monkeypatch.setitem(vars(scaling), "simulate", failing(AssertionError("simulated")))
    assert run(f"{SIMULATE} -N 100 --plot nowhere/out.pdf")[0] == 2


def test_a_code_too_large_to_sample_is_refused_before_the_others_run(run):
    status, out, (error,) = run(f"{SIMULATE} -N 100,1e9")
    assert (status, out) == (2, "") and "to sample a graph" in error


@pytest.mark.parametrize("terminal", [True, False])
def test_a_first_solve_is_announced_on_a_terminal_only(run, monkeypatch, tmp_path, terminal):
    def solving(code, **decoder):
        cache.stored("table", lambda: {"x": [1]})
        return threshold(code)

    threshold = scaling.threshold
    monkeypatch.setenv("SCLDPC_CACHE", str(tmp_path))
    monkeypatch.setitem(vars(scaling), "threshold", solving)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    first, second = (run(f"threshold {CODE} --termination unterminated")[2] for _ in range(2))
    assert (first, second) == (["solving table, which is then cached"] * terminal, [])


def test_ctrl_c_prints_the_finished_and_the_unfinished_codes(run, monkeypatch):
    simulate = scaling.simulate

    def interrupted_on_the_second(code, *args, **options):
        result = simulate(code, *args, **options)
        if code.N == 200:
            raise scaling.Interrupted(result)
        return result

    monkeypatch.setitem(vars(scaling), "simulate", interrupted_on_the_second)
    status, out, _ = run(f"{SIMULATE} -N 100,200,300 --format csv")
    assert (status, [row["N"] for row in rows(out)]) == (130, ["100", "200"])
    assert len({row["seed"] for row in rows(out)}) == 1


@pytest.mark.parametrize(("ok", "status"), [(True, 0), (False, 1)])
def test_verify_fails_when_a_proof_does(run, monkeypatch, ok, status):
    verification = type("Verification", (), {"ok": ok, "latex": lambda self: "x^2"})
    monkeypatch.setitem(vars(scaling), "verify", verification)
    assert run("verify --latex")[:2] == (status, "x^2\n")


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "scaling", "threshold", *CODE.split()]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_help_imports_nothing_heavy_and_says_that_iterations_are_unlimited():
    script = "import sys, scaling.cli as c; c.main(['--help']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "unlimited" in words
    assert not {"numpy", "sympy", "numba", "matplotlib", "rich.console"} & set(words)


@pytest.mark.parametrize(
    ("command", "repeated", "joined"),
    [
        (f"{PREDICT} {GIVEN}", "--eps 0.46 --eps 0.47:0.01:0.48", "--eps 0.46,0.47,0.48"),
        (f"predict {CODE} --eps 0.46 {GIVEN}", "-N 500 -N 600,700", "-N 500,600,700"),
        (f"{PREDICT} --eps 0.46", "-W 10 --window 20", "-W 10,20"),
        (
            f"{PREDICT} --eps 0.46",
            "--model olmos-urbanke --model paper",
            "--model olmos-urbanke,paper",
        ),
        ("threshold --dv 4 --dc 8", "-L 20 -L 30", "-L 20,30"),
    ],
)
def test_a_repeated_list_option_is_joined(run, command, repeated, joined):
    status, out, _ = run(f"{command} {repeated} --format csv")
    assert (status, out) == run(f"{command} {joined} --format csv")[:2]
    assert len(rows(out)) == joined.count(",") + 1


@pytest.mark.parametrize(
    "lists",
    ["--eps 0:1e-6:0.6,0:1e-6:0.6", "--eps 0:1e-6:0.9 -N 2,3,4,5", "--eps 0:1e-6:0.9 --digits 5"],
)
def test_too_many_rows_are_refused_however_they_are_listed(run, lists):
    status, out, (error,) = run(f"{PREDICT} {lists}")
    assert (status, out) == (2, "")
    assert "eps" in error
