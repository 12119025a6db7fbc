import gzip
import io
import pickle
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from numeric.codes.formats import SUFFIXES
from scaling import Matrix

H = np.array([[1, 0, 0, 1, 0, 1], [0, 1, 1, 0, 1, 0], [0, 1, 0, 0, 0, 1], [1, 0, 0, 0, 1, 0]])
BITS, CHECKS = "1 4\n2 3\n2\n1\n2 4\n1 3\n", "1 4 6\n2 3 5\n2 6\n1 5\n"
ALIST = "6 4\n2 3\n2 2 1 1 2 2\n3 3 2 2\n" + BITS + CHECKS
PADDED = ALIST.replace("\n2\n1\n", "\n2 0\n1 0\n").replace("2 6\n1 5", "2 6 0\n1 5 0")
DENSE = "".join(",".join(map(str, row)) + "\n" for row in H)
MARKET = "%%MatrixMarket matrix coordinate pattern general\n% by hand\n4 6 10\n" + "".join(
    f"{row + 1} {column + 1}\n" for row, column in np.argwhere(H)
)
QC = "3 2 3\n\n0 1 -1\n-1 2 0\n\n1 1 0\n"


def saved(write, *arguments, **keywords):
    file = io.BytesIO()
    write(file, *arguments, **keywords)
    return file.getvalue()


TEXTS = {
    "alist": ALIST,
    "alist, padded": PADDED,
    "alist, tabs and leading spaces": " " + PADDED.replace(" ", "\t").replace("\n", " \n "),
    "alist, comments, no last newline": "# mine\n" + ALIST.replace("\n1 4 6", "\n# CN\n1 4 6")[:-1],
    "Matrix Market": MARKET,
    "Matrix Market, dense": saved(scipy.io.mmwrite, H).decode(),
    "lines from 1": CHECKS,
    "lines from 0": "0 3 5\n1 2 4\n1 5\n0 4\n",
    "lines, padded": "1,4,6\n2,3,5\n2,6,0\n1,5,0\n",
    "lines from a spreadsheet": "1;4;6\n2;3;5\n2;6;\n1;5;\n;;\n",
    "dense": DENSE,
    "dense, no separator": DENSE.replace(",", ""),
    "dense, semicolons and a title": "sep=;\nMy code;;;;;\n" + DENSE.replace(",", ";"),
    "dense, decimal commas": DENSE.replace(",", ";").replace("0", "0,00").replace("1", "1,00"),
    "dense, quoted": pd.DataFrame(H).to_csv(header=False, index=False, quoting=1),
    "dense, numbered": pd.DataFrame(H).to_csv(),
    "dense, named": pd.DataFrame(H, list("abcd"), [f"bit {k}" for k in range(6)]).to_csv(),
    "dense, truth values": DENSE.replace("0", "FALSE").replace("1", "TRUE"),
    "dense, savetxt": saved(np.savetxt, H).decode(),
    "dense, as MATLAB": "H = [" + DENSE.replace("\n", "; ")[:-2] + "];\n",
}
BINARY = {
    "npz": saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(H)),
    "npz, dense": saved(np.savez, H=H, rate=0.5),
    "npy": saved(np.save, H.astype(bool)),
    "mat": saved(scipy.io.savemat, {"parity": scipy.sparse.csc_array(H * 1.0), "n": 6}),
    "mat, dense": saved(scipy.io.savemat, {"G": H.T, "H": H}),
    "gzip": gzip.compress(MARKET.encode()),
}


@pytest.fixture
def read(tmp_path):
    def run(content, name="matrix", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Matrix.read(tmp_path / name, **options)

    return run


@pytest.mark.parametrize("kind", TEXTS)
def test_a_text_gives_the_same_matrix_as_it_is_and_as_windows_saves_it(read, kind):
    windows = TEXTS[kind].replace("\n", "\r\n")
    for content in (TEXTS[kind], windows, windows.encode("utf-8-sig"), windows.encode("utf-16")):
        assert read(content).H.toarray().tolist() == H.tolist()


@pytest.mark.parametrize("kind", BINARY)
def test_a_binary_file_gives_the_same_matrix_and_is_refused_when_cut_short(read, kind):
    assert read(BINARY[kind]) == Matrix(H)
    with pytest.raises(ValueError, match=r"not a whole|cut short|cannot be read"):
        read(BINARY[kind][:-20] if kind != "mat" else BINARY[kind][:200])


def test_a_shift_moves_each_rows_one_to_the_right_and_the_last_line_punctures(read):
    eye, zero = np.eye(3), np.zeros((3, 3))
    blocks = [[eye, np.roll(eye, 1, axis=1), zero], [zero, np.roll(eye, 2, axis=1), eye]]
    code = read(QC)
    assert code == Matrix(np.block(blocks), punctured=[6, 7, 8])
    assert (code.sent_bits, code.description()["punctured"]) == (6, "2")
    assert read(QC, punctured="0").punctured_mask.nonzero()[0].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("alist", ALIST.replace("2 6\n1 5", "2 5\n1 6"), "halves disagree: check 3 lists bit 5"),
        ("alist", ALIST.replace("3 3 2 2", "3 3 2 1"), "halves disagree"),
        ("alist", ALIST[:-4], "cut short"),
        ("alist", ALIST[:-2], "line 14: must list 2 indices, got 1; the file is cut short"),
        ("alist", ALIST[:16], "cut short"),
        ("alist", ALIST.replace("1 4 6", "1 4 7"), "line 11: .* out of range"),
        ("alist", ALIST.replace("1 4 6", "1 4 4"), "line 11: a bit is listed twice"),
        ("alist", ALIST.replace("1 4 6", "1 4 six"), "line 11: .* got 'six'"),
        ("alist", "4 6\n3 2\n3 3 2 2\n2 2 1 1 2 2\n" + CHECKS + BITS, "more checks than bits"),
        ("alist", "2000000000 1000\n3 6\n3 3 3\n", "at most 10000000 bits"),
        ("alist", "9000000 1000\n3 6\n3 3 3\n", "cut short"),
        ("qc", QC.replace("2 0", "-2 0"), "line 4: a shift is out of range"),
        ("qc", QC[:14], "cut short"),
        ("qc", QC.replace("1 1 0", "1 2 0"), "line 6: .* 0 for punctured"),
        ("qc", QC.replace("3 2 3", "3 2 900000000"), "at most 10000000 bits"),
        ("mtx", MARKET[:-8], "not a whole|cut short"),
        ("mtx", MARKET.replace("4 6 10", "4 5 10"), "out of bounds"),
        ("mtx", MARKET.replace("4 6 10", "4 6 40000000"), "cut short"),
        ("mtx", MARKET.replace("4 6 10", "4 6000000000 10"), "at most 10000000 bits"),
        ("mtx", MARKET.replace("4 6 10", "4 6 11") + "1 1\n", "must be 0 or 1"),
        ("csv", DENSE[:-3], "line 4: a row must have 6 entries"),
        ("csv", DENSE.replace("1,0,0,1", "1,0,0,2"), "line 1: .* must be 0 or 1"),
        ("csv", DENSE.replace("1,0,0,1", "1,O,0,1"), "line 1: .* got 'O'"),
        ("csv", "1,,1,,1\n,1,1,1,\n", "empty cells"),
        ("csv", pd.DataFrame(H.T).to_csv(), "more checks than bits"),
        ("txt", CHECKS.replace("2 6", "2 60"), "line 3: .* out of range"),
        ("txt", "", "no numbers"),
        ("npz", saved(np.savez, H=np.array([{}])), "pickled"),
        ("npz", pickle.dumps(H), "binary data"),
        ("mat", saved(scipy.io.savemat, {"A": H, "B": H}), "one named H, got A, B"),
        ("mat", BINARY["mat, dense"][:-200] + b"\x30" + BINARY["mat, dense"][-199:], "damaged"),
        ("mat", b"MATLAB 7.3 MAT-file" + bytes(500), "-v7"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_line_with_the_cause_and_takes_no_memory(read, name, content, cause):
    tracemalloc.start()
    with pytest.raises(ValueError, match=cause) as refusal:
        read(content, f"matrix.{name}")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "\n" not in str(refusal.value) and peak < 2e7


@pytest.mark.parametrize(
    ("indices", "shape", "cause"), [([0, 9], [2, 3], "must be < 3"), ([0, 1], [2, 10**12], "most")]
)
def test_the_indices_and_the_shape_of_an_npz_file_are_not_trusted(read, indices, shape, cause):
    parts = {"data": [1, 1], "indices": indices, "indptr": [0, 1, 2], "shape": shape}
    with pytest.raises(ValueError, match=cause):
        read(saved(np.savez, format=b"csr", **parts))


def test_a_workbook_is_refused_with_the_way_out(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(ValueError, match="save the table as CSV"):
        read(file.getvalue())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_reads_back_and_replaces_a_file_only_when_told(tmp_path, suffix):
    file = tmp_path / f"code{suffix}"
    Matrix(H[:3]).write(file)
    with pytest.raises(ValueError, match="exists"):
        Matrix(H).write(file)
    assert Matrix.read(file) == Matrix(H[:3])
    Matrix(H).write(file, overwrite=True)
    assert Matrix.read(file) == Matrix(H) and list(tmp_path.iterdir()) == [file]


def test_written_files_have_the_layout_that_other_programs_expect(tmp_path, read):
    Matrix(H).write(tmp_path / "a.alist")
    read(QC).write(tmp_path / "a.qc")
    assert (tmp_path / "a.alist").read_text() == PADDED and (tmp_path / "a.qc").read_text() == QC


def test_a_format_without_puncturing_gives_the_option_that_restores_it(tmp_path):
    code = Matrix(H, N=3, punctured="0,1/2")
    with pytest.warns(UserWarning, match="read it with -N 3 --punctured 0,1/2$"):
        code.write(tmp_path / "a.alist")
    assert code.punctured_mask.nonzero()[0].tolist() == [0, 3, 5]
