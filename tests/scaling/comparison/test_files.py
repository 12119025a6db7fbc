import json
import os
import re
import shlex
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from scaling import Ensemble, simulate
from scaling.comparison.readers.points import read_points
from scaling.comparison.readers.text import MAX_BYTES
from scaling.output.tables import FORMATS, render

pytestmark = pytest.mark.filterwarnings("ignore:file .*passed over")

CODE = Ensemble(4, 8, 50, 1000)
SAMPLES = Path(__file__).parents[1] / "samples"
CLEAN = "eps,fer\n0.46,0.00025\n0.465,0.004\n0.47,0.06\n"
COUNTS = "eps,frames,frame errors\n0.46,100000,25\n0.465,25000,100\n0.47,2000,120\n"
FRAME = pd.DataFrame({"eps": [0.46, 0.465, 0.47], "fer": [0.00025, 0.004, 0.06]})


def european(text, separator):
    return text.replace(",", separator).replace(".", ",")


SAVED_AS = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that line up": "eps\t\tfer\n0.46\t0.00025\n0.465\t0.004\n0.47\t\t0.06",
    "spaces": CLEAN.replace(",", "   "),
    "no-break spaces": CLEAN.replace(",", "\xa0"),
    "no-break spaces in thousands": COUNTS.replace("frame errors", "FE")
    .replace(",", "\xa0 ")
    .replace("25000", "25\xa0000"),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas, semicolons": european(CLEAN, ";"),
    "decimal commas, tabs": european(CLEAN, "\t"),
    "decimal commas, spaces": european(CLEAN, " "),
    "decimal commas, quoted": 'eps,fer\n"0,46","2,5E-04"\n"0,465","0,004"\n"0,47","0,06"\n',
    "UTF-8 mark": CLEAN.replace("eps", "ε").encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("eps", "ε").encode("utf-16"),
    "UTF-16 without mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": ("Résultats – été\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "comments": "# run 1, 2, 3\n" + CLEAN.replace("0.004\n", "0.004 # slow\n% 0.466,0.01\n"),
    "header in a comment": "% my run\n% " + CLEAN.replace(",", " "),
    "title": "FER vs eps for 4 8 50 1000\n\n" + CLEAN.replace(",", " "),
    "title with numbers": "dv,4,dc,8\n" + CLEAN,
    "empty rows": "\n,\n" + CLEAN.replace("\n", "\n,\n\n"),
    "pandas index": FRAME.to_csv(),
    "pandas printout": FRAME.to_string(),
    "pandas JSON": FRAME.to_json(),
    "JSON with a comment": "// exported\n" + FRAME.to_json(orient="records", indent=2),
    "JSON in a fence": f"```json\n{FRAME.to_json(orient='records', indent=2)}\n```",
    "JSON lines": FRAME.to_json(orient="records", lines=True),
    "Markdown": "| eps | fer |\n|--|--|\n| 0.46 | 2.5e-4 |\n| 0.465 | 4e-3 |\n| 0.47 | 0.06 |",
    "upper case": CLEAN.upper(),
    "epsilon and WER": CLEAN.replace("eps,fer", "Epsilon,WER"),
    "p": CLEAN.replace("eps", "p"),
    "long names": CLEAN.replace("eps,fer", "Erasure probability (ε),Frame error rate"),
    "percent cells": "eps;fer\n46%;0,025%\n46,5 %;0,4 %\n47%;6%\n",
    "percent header": "eps,FER (%)\n0.46,0.025\n0.465,0.4\n0.47,6\n",
    "other order": "fer,note,eps\n0.06,a,0.47\n0.004,,0.465\n0.00025,b 2,0.46\n",
    "joined files": CLEAN.replace("0.47,", "eps,fer\n0.47,"),
    "elapsed time": CLEAN + "Elapsed time is 3 s\n",
    "elapsed time, spaces": CLEAN.replace(",", " ") + "Elapsed time is 3.2 seconds.\nDone\n",
    "totals": COUNTS + "Total,127000,245\n",
    "n is N": FRAME.assign(n=1000).to_csv(),
    "n is N L": FRAME.assign(n=50000).to_csv(),
    "N is N L": FRAME.assign(N=50000).to_csv(),
    "both N and n": FRAME.assign(N=1000, n=[7, 8, 9]).to_csv(),
    "counts": COUNTS,
    "counts, spaces": COUNTS.replace(",", " "),
    "counts, thousands": european(COUNTS, ";").replace("000;", ".000;"),
    "counts, spaced thousands": COUNTS.replace(",", "\t").replace("000\t", " 000\t"),
}


def assert_clean(groups):
    (points,) = groups
    assert points.values["eps"].tolist() == [0.46, 0.465, 0.47]
    assert points.values["fer"].tolist() == [0.00025, 0.004, 0.06]


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, way):
    assert_clean(read(SAVED_AS[way]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.removeprefix("eps,fer\n"), "no header"),
        (COUNTS.split("\n", 1)[1], "no header"),
        (european(CLEAN.removeprefix("eps,fer\n"), " "), "no header"),
        (CLEAN.replace("eps,fer", "x,y"), "no column is known as eps"),
        ("# " + CLEAN.replace("eps,fer", "x,y").replace(",", " "), "among 'x, y'"),
        (FRAME.rename(columns={"eps": "x"}).assign(a=0)[["a", "x", "fer"]].to_csv(), "as eps"),
        (COUNTS.replace("frames", "n"), "no column is known as fer"),
        (CLEAN.replace("fer", "BLER"), "BLER can mean"),
        (COUNTS.replace("frame errors", "errors"), "no column is known as fer"),
        (FRAME.assign(WER=0.5).to_csv(), "'fer' and 'WER' could both be fer"),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_columns_that_settle_it(read, content, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        read(content)
    (offered,) = shlex.split(re.search(r"--columns (\S+)", str(refusal.value))[1])
    assert_clean(read(content, columns=offered))


def test_columns_can_be_given_in_order_with_some_skipped(read):
    assert_clean(read(FRAME.to_csv(header=False), columns="-,eps,fer"))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (CLEAN.replace("0.004", "0.0o4"), "line 3: fer .* got '0.0o4'"),
        (CLEAN.replace("0.00025", "oops"), "line 2: fer .* got 'oops'"),
        (CLEAN.replace("0.46,", "O.46,"), "line 2: eps .* got 'O.46'"),
        (CLEAN.replace("0.465", "#DIV/0!"), "line 3: eps"),
        (CLEAN.replace("0.004", ""), "line 3: fer"),
        (CLEAN.replace("0.004", "nan"), "line 3: fer"),
        (CLEAN.replace("0.47", "47"), "line 4: eps must be a number between 0 and 1"),
        ("# a\n\n" + CLEAN.replace("0.06", "-0.06"), "line 6: fer"),
        (CLEAN.replace(".", ","), "line 2: a row must have 2 cells, got 4"),
        (COUNTS.replace("25000,100", "25000"), "line 3: a row must have 3 cells"),
        (COUNTS.replace("2000,", "100,"), "line 4: frame_errors must be at most"),
        (COUNTS.replace("25000", "2.5"), "line 3: frames must be a whole number"),
        ("eps,fer,frames,fe\n0.46,0.500,1000,10\n", "line 2: fer must be 10/1000"),
        ('[\n{"eps": 0.4, "fer": 0.1},\n{"eps": 0.5, "fer": true}]', "line 3: fer"),
        (CLEAN.replace("0.47,", "oops,"), "line 4: eps"),
        (CLEAN.replace("0.47,", "Next code\n0.47,"), "line 4: a row must have 2 cells"),
        ("eps,fer\n0,0.05\n", "line 2: eps must be above 0 where there are errors"),
        ("shots,errors,lost,note\n500,20,0,p=0.4\n", "add a column eps$"),
        ("", "rows of numbers"),
        ("eps,fer\n", "rows of numbers"),
        (b"PK\x03\x04\0\0", "save the table as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(read, content, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(content)


def test_a_file_past_the_size_limit_is_refused(read):
    with pytest.raises(ValueError, match="at most 10 MB"):
        read(b"0" * (MAX_BYTES + 1))


def test_counts_get_the_exact_binomial_interval(read):
    (points,) = read("eps,frames,fe\n0.4,1000,0\n0.47,2000,120\n")
    for k, (errors, frames) in enumerate([(0, 1000), (120, 2000)]):
        ends = points.values["fer_low"][k], points.values["fer_high"][k]
        assert ends == pytest.approx(binomtest(errors, frames).proportion_ci(), rel=1e-6, abs=0)


def test_aff3ct_output_gives_its_finished_points(read):
    text = (SAMPLES / "aff3ct.txt").read_text()
    older = text.replace(" ||   ", " |    ").replace("0.4700", "\x1b[1m0.4700\x1b[0m")
    for layout in (text, older, "[metadata]\ntitle=a|b\n[trace]\n" + text):
        (points,) = read(layout)
        assert points.values["eps"].tolist() == [0.455, 0.465, 0.47]
        assert points.values["fer"].tolist() == [4e-7, 0.004, 0.0625]


@pytest.mark.parametrize(("separator", "mark"), [(";", ","), (",", "."), ("\t", ".")])
def test_aff3ct_output_saved_from_a_spreadsheet_still_drops_running_totals(read, separator, mark):
    text = (SAMPLES / "aff3ct.txt").read_text().replace(".", mark).replace("|", separator)
    (points,) = read(text)
    assert points.values["fer"].tolist() == [4e-7, 0.004, 0.0625]
    assert np.isnan(points.values["ber"]).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_resume_file_saved_by_windows_gives_the_same_points(read, encoding):
    text = (SAMPLES.parent / "simulation" / "format-1.resume").read_text()
    (plain,), (saved,) = (
        read(content, code=None) for content in (text, text.replace("\n", "\r\n").encode(encoding))
    )
    assert saved.values["fer"].tolist() == plain.values["fer"].tolist() == [544 / 1024, 921 / 1024]


@pytest.mark.parametrize(("old", "new"), [("= BEC", "= BSC"), ("   EP ||", "Eb/N0 ||")])
def test_aff3ct_output_for_another_channel_is_refused(read, old, new):
    with pytest.raises(ValueError, match="must be an AFF3CT run"):
        read((SAMPLES / "aff3ct.txt").read_text().replace(old, new))


@pytest.mark.parametrize("format", [*FORMATS, "resume"])
def test_own_output_carries_its_codes_in_every_format(read, tmp_path, format):
    resume, options = tmp_path / "run", {"seed": 1, "max_frames": 512, "workers": 1}
    runs = [
        simulate(Ensemble(3, 6, 12, N), [0.1, 0.42], window=window, resume=resume, **options)
        for N, window in ((60, None), (100, 8))
    ]
    content = resume.read_bytes() if format == "resume" else render(runs, format)
    for run, points in zip(runs, read(content, code=None), strict=True):
        assert (points.code, points.window) == (run.code, run.window)
        assert points.values["fer"].tolist() == run.fer.tolist()
        assert points.values["fer_high"] == pytest.approx(run.fer_high, rel=1e-3, abs=0)
    if format == "table":
        assert read(str(runs[1]), code=None)[0].window == 8
        with pytest.raises(ValueError, match="needs raw counts"):
            read(content, code=None, raw=True)
    else:
        assert read(content, code=None, raw=True)[0].values["fer"][1] == runs[0].raw_fer[1]


@pytest.mark.parametrize("N", [500, 1000])
def test_the_authors_headerless_files_need_no_columns(authors, read, N):
    eps, errors, frames, bits = np.transpose(authors.FULL_BP[N])
    sent = frames * 50 * N
    table = np.transpose([eps, errors, frames, bits, sent, errors / frames, bits / sent])
    text = "\n".join(" ".join(f"{cell:.12g}" for cell in row) for row in table)
    (points,) = read(text, code=Ensemble(4, 8, 50, N))
    assert points.values["fer"] == pytest.approx(errors / frames)
    assert points.values["ber"] == pytest.approx(bits / sent)


def test_the_authors_headerless_file_with_blocks_needs_no_columns(authors, read):
    (points,) = read(authors.WITH_BLOCKS_TEXT)
    rates = [points.values[rate][-1] for rate in ("fer", "ber", "bler")]
    assert rates == pytest.approx([0.125, 0.0221911, 0.06534])


@pytest.mark.parametrize(("raw", "column"), [(False, "FER_EXP"), (True, "FER")])
def test_the_authors_expurgated_columns_are_the_default(authors, read, raw, column):
    (points,) = read(authors.WITH_HEADER_TEXT, raw=raw)
    header, *rows = map(str.split, authors.WITH_HEADER_TEXT.splitlines())
    expected = [float(row[header.index(column)]) for row in rows]
    assert points.values["fer"] == pytest.approx(expected, rel=1e-5, abs=0)


def test_the_authors_n_is_the_length_of_a_frame(read):
    table = "p FER FER_EXP n L f frame_err frame_err_exp\n0.46 0.2 0.1 50000 50 100 20 10\n"
    assert read(table)[0].values["fer"].tolist() == [0.1]
    for N in (500, 50000):
        with pytest.raises(ValueError, match=r"its rows have N=1000$"):
            read(table, code=Ensemble(4, 8, 50, N))


def test_a_column_n_that_may_count_frames_drops_no_row(read):
    table = FRAME.assign(n=[40000, 2000, 1000]).to_csv()
    with pytest.raises(ValueError, match=r"number of frames \(--columns frames=n\)"):
        read(table)
    assert_clean(read(table, columns="frames=n"))
    with pytest.warns(UserWarning, match=r"passed over line 2 \(N=40000\), line 3 \(N=2000\)"):
        assert read(table, columns="N=n")[0].values["eps"].tolist() == [0.47]


@pytest.mark.parametrize("remark", ["", " (full BP, unlimited iterations)", " (anything)"])
def test_own_tables_joined_keep_the_settings_of_their_titles(read, remark):
    text = (
        f"dv=4 dc=8 L=20 N=100 note='2 1|1 2' method=monte-carlo seed=1{remark}\n\n"
        " eps  frames  frame_errors\n0.44  100  17\n"
        "dv=3 dc=6 L=20 W=8 method=monte-carlo seed=1 eps=0.4\n\n"
        "  N  frames  frame_errors\n200  100  3\n400  100  1\nElapsed time is 3 s\n"
    )
    with pytest.warns(UserWarning, match=r"passed over line 10 \(text after"):
        groups = read(text, code=None)
    found = [(p.code.dv, p.code.N, p.window, *p.values["eps"], *p.values["fer"]) for p in groups]
    assert found == [(4, 100, None, 0.44, 0.17), (3, 200, 8, 0.4, 0.03), (3, 400, 8, 0.4, 0.01)]


def test_own_csv_files_joined_may_differ_in_their_columns(read):
    text = "dv,dc,L,N,eps,fer\n4,8,50,500,0.4,0.1\ndv,dc,L,N,W,eps,fer\n4,8,50,500,9,0.4,0.2\n"
    assert [(p.window, *p.values["fer"]) for p in read(text, code=None)] == [(None, 0.1), (9, 0.2)]


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs a name for a pipe")
def test_a_resume_file_may_come_through_a_pipe_and_its_damage_is_named():
    out, into = os.pipe()
    os.write(into, (SAMPLES.parent / "simulation" / "format-1.resume").read_bytes() + b'{"dv":')
    os.close(into)
    with pytest.warns(UserWarning, match=r"passed over line 6 \(damaged\)"):
        (points,) = read_points(f"/dev/fd/{out}")
    os.close(out)
    assert points.values["fer"].tolist() == [544 / 1024, 921 / 1024]


@pytest.mark.parametrize("kind", ["JSON columns", "JSON rows"])
def test_a_small_file_that_describes_a_huge_table_is_refused_in_little_memory(read, kind):
    names = [f"k{k}" for k in range(4000)]
    content = {
        "JSON columns": json.dumps(dict.fromkeys(names, 1) | {"eps": [0] * 4000}),
        "JSON rows": json.dumps([{name: 1} for name in names]),
    }[kind]
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"at most .* cells"):
        read(content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30e6


def _aff3ct_line(eps, frames, errors, star=" "):
    rate = f"{errors / frames:.2e}"
    return f" {eps} | {frames} | {9 * errors} | {errors} | 1e-4 | {rate} || 9.0 | 00h00'01  {star}"


AFF3CT_HEADER = "#  EP | FRA | BE | FE | BER | FER || SIM_THR | ET/RT\n"
RUNNING = "".join(_aff3ct_line(0.465, 1000 * k, 3 * k, " *"[k % 2]) + "\r" for k in range(1, 7))
FINISHED = RUNNING + _aff3ct_line(0.465, 25000, 100) + "\n"


@pytest.mark.parametrize("end", [None, "\n", "\r\n", "\r"])
def test_aff3cts_running_totals_are_not_pooled_whether_or_not_they_have_a_star(read, end):
    text = AFF3CT_HEADER + FINISHED + _aff3ct_line(0.47, 1600, 100) + "\n"
    (points,) = read(text if end is None else text.replace("\r", "\n").replace("\n", end))
    assert points.values["fer"].tolist() == [100 / 25000, 100 / 1600]


def test_a_point_that_aff3ct_left_unfinished_is_no_point(read):
    (points,) = read(AFF3CT_HEADER + FINISHED + RUNNING.replace("0.465", "0.46"))
    assert points.values["eps"].tolist() == [0.465]


def test_two_joined_aff3ct_runs_are_pooled(read):
    second = AFF3CT_HEADER + _aff3ct_line(0.465, 75000, 100) + "\n"
    with pytest.warns(UserWarning, match="pooled 2 rows"):
        (points,) = read(AFF3CT_HEADER + FINISHED + second)
    assert points.values["fer"] == pytest.approx([200 / 100000])


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
@pytest.mark.parametrize("indexed", [True, False])
def test_json_opens_as_pandas_writes_it_also_with_eps_as_its_index(read, orient, indexed):
    frame = pd.DataFrame({"eps": [0.465, 0.47], "frames": [1000, 200], "fer": [0.004, 0.06]})
    (points,) = read((frame.set_index("eps") if indexed else frame).to_json(orient=orient))
    assert points.values["eps"].tolist() == [0.465, 0.47]
    assert points.values["fer"].tolist() == [0.004, 0.06]


def test_row_numbers_in_json_are_not_taken_for_eps(read):
    with pytest.raises(ValueError, match="no column is known as eps"):
        read(pd.DataFrame({"fer": [0.0, 0.06]}).to_json())


def test_a_header_and_a_title_do_not_count_towards_the_limit_on_rows(read, monkeypatch):
    monkeypatch.setattr("scaling.comparison.readers.grid.MAX_ROWS", 50)
    text = "My points\neps,fer\n" + "".join(f"0.4{k:02},0.01\n" for k in range(50))
    assert len(read(text)[0].values["eps"]) == 50
    with pytest.raises(ValueError, match="at most 50 rows"):
        read(text + "0.49,0.5\n")
