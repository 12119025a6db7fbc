"""A layout must explain the whole file, and two that do are both named."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from numeric.errors import InputError
from scaling import Matrix, Protograph, inspect
from scaling.cli import main

H = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
ROWS = "1 2 4 5\n1 3 4 6\n2 3 4 7\n"
COLUMNS = "1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n"
ALIST = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n" + COLUMNS + ROWS
DENSE = "1,1,0,1,1,0,0\n1,0,1,1,0,1,0\n0,1,1,1,0,0,1\n"
LITERAL = "[1 1 0 1 1 0 0; 1 0 1 1 0 1 0; 0 1 1 1 0 0 1]"
SHARED = Path(__file__).parents[4] / "shared" / "matrices"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="code.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return save


def entries(code):
    return code.H.toarray().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "7\n3\n4\n" + ROWS,
        "7\n3\n5\n" + ROWS.replace("\n", " 0\n"),
        "7 3\n" + ROWS,
        "7 3 4\n" + ROWS,
        "7 3\n3 4\n" + ROWS,
        "7 3\n3 4\n" + COLUMNS,
        "7 3\n0 1 3 4\n0 2 3 5\n1 2 3 6\n",
        "3 7\n" + DENSE,
        ALIST + "# Positions of the information bits in the codewords:\n4\n0 1 2 3 \n",
        ",0,1,2,3\n0,1,2,4,5\n1,1,3,4,6\n2,2,3,4,7\n",
        "c1: 1 2 4 5\nc2: 1 3 4 6\nc3: 2 3 4 7\n",
        "[[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]",
        "".join(f"{row + 1} {column + 1} 1\n" for row, column in np.argwhere(H)),
        f"n = 7; G = [eye(4) P]; H = {LITERAL}; k = n - 3;",
        "H: the Hamming code\nN = 7, K = 4\n" + DENSE,
        "check,0,1,2,3,4,5,6\n" + "".join(f"{k},{row}\n" for k, row in enumerate(DENSE.split())),
        DENSE.replace(",", " ").replace("\n", "; "),
    ],
)
def test_a_layout_that_explains_every_line_is_read(saved, text):
    assert entries(Matrix.read(saved(text))) == H.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7 4\n" + ROWS, "4 checks and 7 bits are stated, but 3 lines follow"),
        ("4 7\n" + ROWS, "4 checks and 7 bits are stated"),
        ("8 3\n" + ROWS, "states 3 by 8, got 3 by 7"),
        ("7\n3\n6\n" + ROWS, "largest degrees"),
        ("3 8\n" + DENSE, "states 3 by 8"),
        ("int H[2][7] = {{1,1,0,1,1,0,0}};", "stated as 2 by 7, but is 1 by 7"),
        ("# name: H\n# type: matrix\n# rows: 4\n# columns: 7\n" + DENSE, "stated as 4 by 7"),
        (
            "# name: H\n# type: sparse matrix\n# nnz: 2\n# rows: 1\n# columns: 2\n1 1 1\n",
            "2 entries",
        ),
        (ALIST + "4\n0 1 2\n", "numbers after the last check's list|must list"),
        ("3 1 4\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1\n", r"non-binary alist, over GF\(4\)"),
        ("3 1\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1\n", "non-binary alist"),
        (DENSE.replace("\n1,", "\n#REF!,"), "line 2: .* #REF!"),
        (DENSE.replace("1,1,0,1,1", "x,x,x,x,1"), "line 1: .* got 'x'"),
        (DENSE + "x,x,x,x,x,x,x\n", "line 4: .* got 'x'"),
        (",0,1,2,3\n0,1,1,0,\n1,0,1,1,\n2,1,0,1,\n", "each of its 4 columns|listed twice"),
        ("1,,0,1\n0,1,,1\n", "empty cells"),
        (DENSE + "\nGenerator\n" + DENSE, "one matrix, or one named H"),
        (f"H = {LITERAL}';", "nothing is evaluated"),
        (f"H = {LITERAL};\nH(1,2) = 0;", "line 2: H is given twice"),
        (f"A = {LITERAL};\nA(1,2) = 0;", "line 2: .* given twice"),
        (f"P = {LITERAL};\nH = [P eye(3)];", "line 2: H .* nothing is evaluated"),
        ("H = np.array([[1, 1, 0]])\nH[0, 2] = 1", "line 2: H is given twice"),
        ("H = kron(eye(2), [\n1 1 0\n0 1 1\n])", "nothing is evaluated"),
        ("H = __import__('os').getcwd()", "nothing is evaluated"),
        (str(np.eye(40, 80, dtype=int)), "entries that were not printed"),
        ("[[1, 1, 0],\n [0, 1, 1],", r"line 1: a \[ is never closed"),
        ("[[1, 1, 0],\n [0, 1,\n 1],\n [0, 1]]", "line 4: a row must have 3 entries"),
        ("[" * 5000, "nested too deeply"),
        ("[[[1, 1]], [[1, 0]]]", "a list of them"),
        ("0 3 -1 5\n2 -1 6 1\n", "give --lifting"),
    ],
)
def test_a_matrix_with_a_line_that_no_layout_explains_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        Matrix.read(saved(text))


@pytest.mark.parametrize(
    ("text", "checks"),
    [("3 7\n" + ROWS, {"sized": 3, "rows": 4}), ("0,1,2,3\n" + ROWS, {"rows": 4, "headed": 3})],
)
def test_two_layouts_of_a_matrix_are_both_named_and_either_can_be_chosen(saved, text, checks):
    with pytest.raises(InputError, match=".*".join(f"--layout {name}" for name in checks)):
        Matrix.read(saved(text))
    for layout, count in checks.items():
        assert Matrix.read(saved(text), layout=layout).checks == count
        assert Matrix.read(saved(f"# layout: {layout}\n{text}")).checks == count


def test_a_written_first_check_that_spells_the_sizes_is_still_a_check(tmp_path):
    code = Matrix(np.vstack([[0, 0, 1, 0, 0, 0, 1], H]))
    assert Matrix.read(code.write(tmp_path / "a.txt").file) == code


def test_shifts_count_modulo_the_lifting_with_or_without_their_sizes(saved):
    shifts = np.array([[0, 8, -1, 2], [4, -1, 1, 5]])
    blocks = [[np.roll(np.eye(5), s, axis=1) * (s >= 0) for s in row] for row in shifts]
    text, binary = "0 8 -1 2\n4 -1 1 5\n", io.BytesIO()
    scipy.io.savemat(binary, {"base": shifts * 1.0})
    for content in (text, text.replace("-1", "-"), "4 2 5\n" + text, binary.getvalue()):
        assert Matrix.read(saved(content), lifting=5) == Matrix(np.block(blocks))


@pytest.mark.parametrize(("cell", "gap"), [('"1,000"', ","), ("1.000", ";"), ("1\xa0000", ";")])
def test_a_spreadsheets_thousands_separator_does_not_make_bit_1000_another(saved, cell, gap):
    text = "".join(f"{k}{gap}{k + 1}{gap}{k + 2}\n" for k in range(1, 999))
    code = Matrix.read(saved(text.replace("1000", cell)))
    assert code == Matrix(sum(np.eye(998, 1000, k) for k in range(3)))


def test_lifting_does_not_turn_lists_of_bits_into_shifts(saved):
    code = Matrix.read(saved("1 2 3 4\n3 4 5 6\n"), punctured=[0], lifting=2)
    assert (code.bits, code.sent_bits) == (6, 4)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_may_hold_a_string_and_any_header_text(saved, compressed):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    file = io.BytesIO()
    scipy.io.savemat(file, {"H": H}, do_compression=compressed)
    header, matrix = file.getvalue()[:128], file.getvalue()[128:]
    # A string is an opaque object, of class 17: three names in place of a shape.
    names = b"".join(element(1, name) for name in (b"note", b"MCOS", b"string"))
    string = element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, b""))
    if compressed:
        string = struct.pack("<II", 15, len(zlib.compress(string))) + zlib.compress(string)
    for text in (header[:116], b"Written by another tool".ljust(116)):
        content = text + header[116:] + string + matrix
        assert entries(Matrix.read(saved(content, "code.mat"))) == H.tolist()


@pytest.mark.parametrize(
    ("text", "components"),
    [
        ("B0 = B1 = [1 1]\nB2 = [2 2]", "1 1|1 1|2 2"),
        ("B0 = 2 2, B1 = 1 1", "2 2|1 1"),
        ("Component 2\n1 1\nComponent 1\n2 2\n", "2 2|1 1"),
        ("first = [2 2]\nsecond = [1 1]", "2 2|1 1"),
        ("[2 2 2]\n[1 1 1]", "2 2 2|1 1 1"),
        ("[2 2], [1 1]", "2 2|1 1"),
        ('{"L": 50, "protograph": "2 1 0;0 1 1|1 0 2;1 2 1"}', "2 1 0;0 1 1|1 0 2;1 2 1"),
        ("[2 2|1 1]", "2 2|1 1"),
        ("2;1|1;2", "2 1|1 2"),
        ("2,0;1,0\n\n1,0;2,0", "2 1|1 2"),
        ("[\n [\n  [2, 2, 2],\n ],\n [\n  [1, 1, 1],\n ],\n]", "2 2 2|1 1 1"),
        ("# a\n1 1 0\n# b\n0 1 1\n\n# a\n1 0 1\n# b\n1 1 0\n", "1 1 0;0 1 1|1 0 1;1 1 0"),
        ("# first\n1 1 0\n0 1 1\n# second\n1 0 1\n1 1 0\n", "1 1 0;0 1 1|1 0 1;1 1 0"),
        ("1,2,0,0,0;0,1,1,1,0|0,0,1,0,2;0,2,0,0,1", "1 2 0 0 0;0 1 1 1 0|0 0 1 0 2;0 2 0 0 1"),
    ],
)
def test_components_are_read_as_meant_typed_or_saved(saved, text, components):
    for given in (text, saved(text)):
        assert Protograph(given, L=50).description()["protograph"] == components


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2,1\n\n#REF!,2\n\n1,1\n", "line 3: .* #REF!"),
        ("first = [2 2]\nsecond = first\nthird = [1 1]", "line 2: second .* nothing is evaluated"),
        ("2 2\n\n? 1\n\n1 1\n", r"line 3: .* got '\?'"),
        ("x,2\n\n1,1\n\n1,1\n", "line 1: .* got 'x'"),
        ("B = [[[2, 2]], [[1, 1]]]\nB.append([[1, 1]])", "line 2: B is given twice"),
        ("B0 = [2 2]\nB2 = [1 1]", "component 1 is missing"),
        ("B0 = [2 2]\nB1 = [1 1]\nB1 = [1 2]", "line 3: component 1 is given twice"),
        ("B0 = [2 2]\nB1 = [1 1]\nB2 = B1", "line 3: B2 .* nothing is evaluated"),
        ("B0 = [2 2]\nB1 = [1 1]\n[1 1]", "line 3: .* no label"),
        ("B = [3 4]\nB0 = [2 2]\nB1 = [1 1]", "B is not the sum"),
        ("base = [3 3]\nleft = [2 2]\nright = [1 1]", "base could be the sum"),
        ('{"B0": [[2, 2]], "B1": [[1, 1]],', "never closed"),
        ("2,,1,1\n0,1,,1\n\n1,1,1\n1,1,1", "empty cells"),
    ],
)
def test_a_protograph_with_a_line_that_no_layout_explains_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        Protograph(saved(text), L=50)


@pytest.mark.parametrize(
    ("text", "other", "readings"),
    [
        ("0,1,2\n2,1,1\n\n0,1,2\n1,2,2\n", "headed", ["0 1 2;2 1 1|0 1 2;1 2 2", "2 1 1|1 2 2"]),
        ("# one\n2 2 2\n# two\n1 1 1\n", "commented", ["2 2 2;1 1 1", "2 2 2|1 1 1"]),
    ],
)
def test_two_layouts_of_a_protograph_are_both_named(saved, text, other, readings):
    with pytest.raises(InputError, match=f"--layout blocks .* --layout {other}"):
        Protograph(saved(text), L=50)
    codes = [Protograph(saved(text), L=50, layout=layout) for layout in ("blocks", other)]
    assert codes == [Protograph(reading, L=50) for reading in readings]


def test_a_command_says_what_it_read_and_the_library_only_when_asked(saved, capsys):
    matrix, protograph = saved("3 7\n" + ROWS), saved("# a\n2 2 2\n# b\n1 1 1\n", "b.txt")
    inspect(matrix, layout="sized"), Protograph(protograph, L=9, layout="commented")
    assert capsys.readouterr() == ("", "")
    simulate = ["simulate", "--eps", "0.1", "--max-frames", "1", "--workers", "1", "--matrix"]
    for command, layout, said in (
        (["inspect", matrix], "sized", "under their sizes: 3 checks by 7 bits"),
        ([*simulate, matrix], "rows", "for each check: 4 checks by 7 bits"),
        (["threshold", "-L", "8,9", "--protograph", protograph], "commented", ": 2 2 2|1 1 1"),
    ):
        assert main([*command, "--layout", layout]) == 0
        (line,) = (line for line in capsys.readouterr().err.splitlines() if line[:5] == "read:")
        assert command[-1] in line and line.endswith(said)


@pytest.mark.skipif(not SHARED.is_dir(), reason="the public matrices are not part of the project")
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("DEBUG_6_3.alist", (3, 6)),
        ("WIMAX_288_576.alist", (288, 576)),
        ("AR4JA_4096_8192.qc", (6144, 10240)),
        ("rows_3_6_1200.txt", (600, 1200)),
    ],
)
def test_public_matrices_have_their_published_sizes_whatever_their_name(saved, name, shape):
    assert Matrix.read(saved((SHARED / name).read_bytes(), "matrix")).H.shape == shape
