"""Arrays are read back from each notation, written by the program itself where we have it."""

import io
import json
import pprint
import sys

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from scaling import Matrix, Protograph

seeded = settings(derandomize=True, max_examples=8, deadline=None)


@st.composite
def stacks(draw, components, largest):
    rows = draw(st.integers(1 if largest > 1 else 2, 3))
    columns = draw(st.sampled_from([2 * rows + 1, 2 * rows + 2, 14]))
    shape = draw(components), rows, columns
    B = draw(arrays(np.int64, shape, elements=st.integers(0, largest)))
    B[0, 0, :] = np.maximum(B[0, 0, :], 1)
    B[-1, :, -1] = 1
    return B


MATRICES = stacks(st.just(1), 1).map(lambda stack: stack[0])
PROTOGRAPHS = stacks(st.integers(2, 3), 2)


def joined(M, cell=" ", row="\n"):
    return row.join(cell.join(map(str, entries)) for entries in M)


def savetxt(M, **options):
    file = io.StringIO()
    np.savetxt(file, M, **options)
    return file.getvalue()


def printed(show, M, **options):
    with np.printoptions(threshold=sys.maxsize, **options):
        return show(M)


def braces(M):
    return json.dumps(M.tolist()).replace("[", "{").replace("]", "}")


def displayed(M):
    pieces = [(k + 1, min(k + 4, M.shape[1])) for k in range(0, M.shape[1], 4)]
    titles = [f"Column {a}" if a == b else f"Columns {a} through {b}" for a, b in pieces]
    tables = [savetxt(M[:, a - 1 : b], fmt="%5d") for a, b in pieces]
    return "".join(f"\n  {title}\n\n{table}" for title, table in zip(titles, tables, strict=True))


def latex_array(name, M):
    rows = joined(M, " & ", " \\\\\n")
    return rf"\[ {name} = \left( \begin{{array}}{{cc|c}} {rows} \end{{array}} \right). \]"


def octave(name, M):
    sizes = f"# rows: {len(M)}\n# columns: {M.shape[1]}\n"
    return f"# name: {name}\n# type: matrix\n{sizes} " + joined(M, row="\n ") + "\n\n\n"


def octave_by_columns(name, M):
    shape = f"# ndims: {M.ndim}\n {joined([M.shape])}\n"
    return f"# name: {name}\n# type: int32 matrix\n{shape}" + joined(M.ravel("F")[:, None]) + "\n"


def octave_sparse(M):
    entries = [(row + 1, column + 1, 1) for column, row in np.argwhere(M.T)]
    sizes = f"# nnz: {len(entries)}\n# rows: {len(M)}\n# columns: {M.shape[1]}\n"
    return f"# Created by Octave\n# name: H\n# type: sparse matrix\n{sizes}{joined(entries)}\n"


NEWLINE = "\n"
NAMED = {
    "MATLAB": lambda n, M: f"{n} = [{joined(M, row='; ')}];",
    "MATLAB, lines": lambda n, M: (
        f"{n} = [ ...\n{joined(M, ', ', ' % [a]' + NEWLINE + '%b' + NEWLINE)}];"
    ),
    "MATLAB, continued": lambda n, M: f"{n} = sparse([{joined(M, ' ...' + NEWLINE, ';')}]);",
    "MATLAB, shown": lambda n, M: f"{n} =\n\n{savetxt(M, fmt='%5d')}",
    "MATLAB, shown in pieces": lambda n, M: f"{n} =\n{displayed(M)}",
    "Octave": octave,
    "Octave, integers": octave_by_columns,
    "Python": lambda n, M: f"import numpy as np\n{n} = {pprint.pformat(M.tolist(), width=20)}",
    "Python, tuples": lambda n, M: f"{n} = {tuple(map(tuple, M.tolist()))}",
    "Python, NumPy's integers": lambda n, M: f"{n} = {[list(row) for row in M]}",
    "NumPy, repr": lambda n, M: f"{n} = np.{printed(repr, M.astype(np.uint8), linewidth=30)}",
    "NumPy, print": lambda n, M: f"{n}:\n{printed(str, M * 1.0, linewidth=20)}",
    "NumPy, savetxt": lambda n, M: savetxt(M, header=n),
    "SymPy": lambda n, M: f"{n} = {sympy.Matrix(M)!r}",
    "C": lambda n, M: f"/* a\n b */\nconst int {n}[{len(M)}][{M.shape[1]}] = {braces(M)}; // c",
    "LaTeX": lambda n, M: (
        f"$$ \\mathbf{{{n[0]}}}{n[1:] and f'_{{{n[1:]}}}'} = {sympy.latex(sympy.Matrix(M))} $$"
    ),
    "LaTeX, lines": latex_array,
    "YAML": lambda n, M: f"{n}:\n" + "".join(f"  - {row}\n" for row in M.tolist()),
    "label and table": lambda n, M: f"{n}: {joined(M, row='; ')}",
    "Markdown": lambda n, M: f"**{n}**\n\n```text\n{joined(M)}\n```",
    "Markdown table": lambda n, M: (
        f"{n}:\n|{' b |' * M.shape[1]}\n|{'---|' * M.shape[1]}\n| "
        + joined(M, " | ", " |\n| ")
        + " |"
    ),
}
TABLES = {
    "commas": lambda M: joined(M, ","),
    "semicolons": lambda M: joined(M, ";"),
    "tabs": lambda M: joined(M, "\t"),
    "pandas": lambda M: pd.DataFrame(M).to_csv(),
    "pandas, shown": lambda M: pd.DataFrame(M).to_string(),
    "pandas, German": lambda M: pd.DataFrame(M * 1.0).to_csv(sep=";", decimal=","),
    "pandas, quoted": lambda M: pd.DataFrame(M).to_csv(index=False, header=False, quoting=1),
    "pandas, named columns": lambda M: pd.DataFrame(M).add_prefix("v").to_csv(index=False),
    "a list on each line": lambda M: "\n".join(map(str, M.tolist())),
}
WHOLE = {
    "JSON": lambda A: json.dumps(A.tolist()),
    "JSON, indented": lambda A: json.dumps(A.tolist(), indent=1),
    "JSON, among other keys": lambda A: json.dumps(
        {
            "url": "http://a/#[1]",
            "n": 7,
            "H" if A.ndim == 2 else "B": A.tolist(),
            "punctured": [0, 1],
            "by": None,
        },
        indent=2,
    ),
    "print": lambda A: printed(str, A, linewidth=20),
    "repr": lambda A: printed(repr, A * 1.0, linewidth=30),
    "list of arrays": lambda A: printed(repr, list(A)),
    "braces": braces,
    "title and fence": lambda A: f"The (7,4) code [1]\n```py\n{A.tolist()}\n```\nThat is all.",
}
LISTS = {
    "JSON, keys out of order": lambda B: json.dumps(
        {"name": "a", "w": 2} | {f"B{k}": B[k].tolist() for k in reversed(range(len(B)))}
    ),
    "dict": lambda B: repr({f"B_{k}": M.tolist() for k, M in enumerate(B)}),
    "cell array": lambda B: "B = {" + ", ".join(f"[{joined(M)}]" for M in B) + "};",
    "cat": lambda B: "B = cat(3, " + ", ".join(f"[{joined(M, row=';')}]" for M in B) + ");",
    "pages": lambda B: "".join(f"B(:,:,{k}) = [{joined(M)}]; " for k, M in enumerate(B, 1)),
    "Octave": lambda B: octave_by_columns("B", B.transpose(1, 2, 0)),
    "beside its base": lambda B: "".join(
        f"B{k} = {M.tolist()}\n" for k, M in [("", B.sum(0)), *enumerate(B)]
    ),
}


def as_saved(text):
    """As it is, and as an old Mac, Windows, PowerShell and the csv module save it."""
    windows = text.replace("\n", "\r\n")
    doubled = windows.replace("\r", "\r\r")
    mac = text.replace("\n", "\r")
    return (
        text.encode(),
        mac.encode(),
        windows.encode("utf-8-sig"),
        windows.encode("utf-16"),
        doubled.encode(),
    )


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("notations") / "code"


def check_matrix(file, text, H):
    for content in as_saved(text):
        file.write_bytes(content)
        assert Matrix.read(file).H.toarray().tolist() == H.tolist()


def check_protograph(file, text, B):
    for content in as_saved(text):
        file.write_bytes(content)
        assert np.array(Protograph(file, L=50).components).tolist() == B.tolist()


@pytest.mark.parametrize("notation", NAMED)
@seeded
@given(H=MATRICES, B=PROTOGRAPHS)
def test_named_arrays_are_read_back(file, notation, H, B):
    write = NAMED[notation]
    check_matrix(file, write("H", H), H)
    check_protograph(file, "\n".join(write(f"B{k}", M) for k, M in [*enumerate(B)][::-1]), B)


@pytest.mark.parametrize("notation", TABLES)
@seeded
@given(H=MATRICES, B=PROTOGRAPHS)
def test_tables_are_read_back_under_a_title(file, notation, H, B):
    write = TABLES[notation]
    check_matrix(file, "My code, version 2\n" + write(H), H)
    check_protograph(file, "My code\n" + "\n\n".join(write(M).rstrip("\n") for M in B), B)


@pytest.mark.parametrize("notation", WHOLE)
@seeded
@given(H=MATRICES, B=PROTOGRAPHS)
def test_nested_arrays_are_read_back(file, notation, H, B):
    check_matrix(file, WHOLE[notation](H), H)
    check_protograph(file, WHOLE[notation](B), B)


@pytest.mark.parametrize("notation", LISTS)
@seeded
@given(B=PROTOGRAPHS)
def test_lists_of_components_are_read_back(file, notation, B):
    check_protograph(file, LISTS[notation](B), B)


@seeded
@given(H=MATRICES)
def test_octaves_variables_are_kept_apart_and_a_sparse_one_has_its_stated_shape(file, H):
    H = np.pad(H, ((0, 0), (0, 1)))
    check_matrix(file, octave("G", 1 - H) + octave("H", H), H)
    check_matrix(file, octave_sparse(H) + octave("G", 1 - H), H)


@pytest.mark.parametrize("cell", [" ", ",", ", ", "_"])
@seeded
@given(B=PROTOGRAPHS)
def test_typed_components_are_read_back(cell, B):
    text = "|".join(joined(M, cell, ";") for M in B)
    assert np.array(Protograph(text, L=50).components).tolist() == B.tolist()


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".alist", ".qc"])
@settings(seeded, max_examples=100)
@given(data=st.data())
def test_a_written_file_is_read_back_whatever_its_numbers_resemble(file, suffix, data):
    checks = data.draw(st.integers(1, 5))
    H = data.draw(arrays(bool, (checks, data.draw(st.integers(checks, 7))), fill=st.nothing()))
    H[-1] |= ~H.any(axis=0)
    H[:, -1] |= ~H.any(axis=1)
    assert Matrix.read(Matrix(H).write(file.with_suffix(suffix), overwrite=True).file) == Matrix(H)
