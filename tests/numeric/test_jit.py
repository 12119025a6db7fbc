import importlib.util
import os
import sys
import tempfile

import numba
import pytest

SOURCE = """
from numeric.jit import kernel

@kernel()
def double(x):
    return 2 * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the kernel afresh, as a new process would."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))

    def fresh():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double

    return fresh


def was_read_from_disk(double):
    assert double(21) == 42
    return bool(double.stats.cache_hits)


def refuse(*_, **__):
    # File modes would not stop root, which tests in containers often run as.
    raise PermissionError("read-only file system")


def test_a_kernel_is_compiled_once(load):
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, True]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_compile_cache_costs_one_compilation(load, tmp_path, suffix, kept):
    load()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, True]


def test_a_kernel_runs_where_no_folder_can_be_written(load, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, False]
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_kernel_runs_when_its_damaged_cache_cannot_be_replaced(load, tmp_path, monkeypatch):
    load()(1)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"damaged")
    monkeypatch.setattr(os, "replace", refuse)
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("place", [0.1, 0.3, 0.6, 0.9])
def test_zeros_inside_a_cached_file_cost_one_compilation(load, tmp_path, suffix, place):
    load()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    with file.open("r+b") as damaged:
        damaged.seek(int(place * file.stat().st_size))
        damaged.write(bytes(512))
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, True]


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A kernel whose callee, in another file, uses a constant from a third."""
    folder, head = tmp_path / "layered", "from numeric.jit import kernel\n"
    folder.mkdir()
    files = {
        "__init__": "",
        "unrelated": "",
        "constant": "STEP = 1",
        "inner": head + "from .constant import STEP\n@kernel()\ndef add(x): return x + STEP",
        "outer": head + "from layered import inner\n@kernel()\ndef run(x): return inner.add(x)",
    }
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def run_afresh():
        try:
            run = importlib.import_module("layered.outer").run
            return run(10), bool(run.stats.cache_hits)
        finally:
            for name in [name for name in sys.modules if name.startswith("layered")]:
                del sys.modules[name]

    return folder, run_afresh


def test_a_kernel_is_compiled_again_only_when_source_that_it_imports_changes(package):
    folder, run_afresh = package
    assert run_afresh() == (11, False)
    (folder / "unrelated.py").write_text("STEP = 3")
    assert run_afresh() == (11, True)
    (folder / "constant.py").write_text("STEP = 2")
    assert [run_afresh(), run_afresh()] == [(12, False), (12, True)]


def test_machine_code_of_another_build_is_not_run_under_a_fresh_index(package):
    folder, run_afresh = package
    run_afresh()
    old = {file: file.read_bytes() for file in folder.rglob("*.nbc")}
    (folder / "constant.py").write_text("STEP = 2")
    run_afresh()
    for file, content in old.items():
        file.write_bytes(content)
    assert run_afresh() == (12, False)


def test_a_kernel_runs_uncached_when_numba_drops_a_private_class(load, monkeypatch):
    monkeypatch.delitem(sys.modules, "numeric.kernel_cache", raising=False)
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile")
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, False]


def test_a_kernel_runs_uncached_when_numba_drops_a_method_that_checks_files(load, monkeypatch):
    load()(1)
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile._load_data")
    assert [was_read_from_disk(load()) for _ in range(2)] == [False, False]
