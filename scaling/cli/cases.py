"""The options that name codes and decoders, and the cases that their lists ask for."""

import math
from collections.abc import Sized
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

import scaling
from numeric.codes.ending import TERMINATED
from numeric.decoders.decoder import Decoder
from numeric.errors import InputError
from scaling.cli.arguments import integer, integer_list, integers, required
from scaling.cli.options import Text, option
from scaling.cli.output import say

MAX_CASES = 10_000

Dv = Annotated[Text, option("--dv", shape="INT", help="Degree of the bits, 3 or more.")]
Dc = Annotated[Text, option("--dc", shape="INT", help="Degree of the checks, above dv.")]
Protographs = Annotated[
    list[str] | None,
    option(
        "--protograph",
        shape="TEXT",
        help="In place of --dv and --dc: components, as '2 1|1 2' with ; between rows, or a file.",
    ),
]
Matrices = Annotated[
    list[str] | None,
    option("--matrix", shape="FILE", help="One code in place of an ensemble, to simulate."),
]
Layout = Annotated[
    Text, option("--layout", shape="NAME", help="How to read a file that fits two layouts.")
]
Punctured = Annotated[
    Text, option("--punctured", shape="LIST", help="Columns that are not sent, from 0.")
]
Length = Annotated[Text, option("-L", shape="LIST", help="Positions in the chain: 50 or 20,50.")]
Size = Annotated[Text, option("-N", shape="LIST", help="Bits per position: 1000 or 500,1000.")]
Lifting = Annotated[
    Text,
    option("--lifting", shape="LIST", help="In place of -N: N over the columns. Or Z of shifts."),
]
Termination = Annotated[
    str,
    option(
        "--termination",
        shape="WORD",
        help="terminated (default) or unterminated; parameters also takes truncated.",
    ),
]
Doping = Annotated[
    Text,
    option("--doping", shape="LIST", help="Known positions, or shares of them: 20,21:0.5."),
]
DopingPeriod = Annotated[
    Text, option("--doping-period", shape="LIST", help="Repeat the doping every so many positions.")
]
Window = Annotated[
    Text,
    option("--window", "-W", shape="LIST", help="Window size in positions; without it, full BP."),
]
Iterations = Annotated[
    Text,
    option("--iterations", shape="LIST", help="In all, or for each slide. Default: unlimited."),
]
FirstIterations = Annotated[
    Text,
    option("--first-iterations", shape="INT", help="In the first window. Default: --iterations."),
]
WindowShape = Annotated[
    Text, option("--window-shape", shape="WORD", help="extended (default) or square.")
]


@dataclass(frozen=True)
class CodeOptions:
    dv: Dv = None
    dc: Dc = None
    protograph: Protographs = None
    matrix: Matrices = None
    layout: Layout = None
    punctured: Punctured = None
    L: Length = None
    N: Size = None
    lifting: Lifting = None
    termination: Termination = TERMINATED.name
    doping: Doping = None
    doping_period: DopingPeriod = None

    def read(self, sized: bool = False) -> list[Any]:
        """Every code that the lists ask for. With `sized`, N must be among the options."""
        codes = self._matrices() if self.matrix else self._chains(sized)
        for source in dict.fromkeys(getattr(code, "read_as", None) for code in codes):
            if source:
                say("read", source)
        return codes

    def _chains(self, sized: bool) -> list[Any]:
        kinds = self._protographs() if self.protograph else self._ensemble()
        lists = {"L": required("L", self.L), "doping_period": self.doping_period}
        lists["N"] = required("N", self.N) if sized and self.lifting is None else self.N
        if self.lifting is not None:
            lists["lifting"] = self.lifting
        numbers = [integer_list(name, text) for name, text in lists.items()]
        _check_count(kinds, *numbers)
        shared = {"termination": self.termination, "doping": self.doping}
        return [
            kind(**own, **shared, **dict(zip(lists, values, strict=True)))
            for (kind, own), *values in product(kinds, *numbers)
        ]

    def _ensemble(self) -> list[Any]:
        for name in ("punctured", "lifting"):
            if getattr(self, name) is not None:
                raise InputError(f"{name} needs --protograph: --dv and --dc have no columns")
        if self.layout is not None:
            raise InputError("layout says how to read a file: give --protograph or --matrix")
        degrees = {name: required(name, getattr(self, name)) for name in ("dv", "dc")}
        return [(scaling.Ensemble, integers(**degrees))]

    def _matrices(self) -> list[Any]:
        for name in ("dv", "dc", "protograph", "doping", "doping_period"):
            if getattr(self, name):
                raise InputError(f"--{name.replace('_', '-')} describes an ensemble, not --matrix")
        lists: Any = dict.fromkeys(self.matrix or ()), integer_list("N", self.N)
        _check_count(*lists)
        given: dict[str, Any] = {"layout": self.layout, **integers(lifting=self.lifting)}
        codes = [scaling.Matrix.read(f, N, self.punctured, **given) for f, N in product(*lists)]
        for code in codes:
            if self.punctured is None and given.get("lifting", code.block) != code.block:
                raise InputError(
                    "with --matrix, --lifting only sizes a bare table's shifts or the columns of "
                    "--punctured: use -N"
                )
            if self.L is not None and integer_list("L", self.L) != [code.L]:
                raise InputError(f"L is the matrix's bits over -N, {code.L}, got {self.L}")
            if self.termination not in (TERMINATED.name, code.ending.name):
                raise InputError(f"a matrix has its own termination, got {self.termination!r}")
        return codes

    def _protographs(self) -> list[Any]:
        if (self.dv, self.dc) != (None, None):
            raise InputError("protograph takes the place of --dv and --dc: give one or the other")
        return [
            (
                scaling.Protograph,
                {"components": text, "punctured": self.punctured, "layout": self.layout},
            )
            for text in dict.fromkeys(self.protograph or ())
        ]


@dataclass(frozen=True)
class DecoderOptions:
    window: Window = None
    iterations: Iterations = None
    first_iterations: FirstIterations = None
    window_shape: WindowShape = None

    def read(self) -> list[dict[str, Any]]:
        """The keywords of every decoder that the lists ask for."""
        first = self.first_iterations
        shared = {
            "first_iterations": None if first is None else integer("first_iterations", first),
            "window_shape": self.window_shape,
        }
        windows = integer_list("window", self.window)
        limits = integer_list("iterations", self.iterations)
        _check_count(windows, limits)
        return [{"window": W, "iterations": k} | shared for W, k in product(windows, limits)]


def cases(codes: CodeOptions, decoders: DecoderOptions) -> list[tuple[Any, dict[str, Any]]]:
    """Each code with each decoder's keywords, all checked before any is worked on."""
    lists = codes.read(sized=True), decoders.read()
    _check_count(*lists)
    for code, keywords in product(*lists):
        Decoder.checked(code, **keywords)
    return list(product(*lists))


def _check_count(*lists: Sized) -> None:
    count = math.prod(map(len, lists))
    if count > MAX_CASES:
        raise InputError(f"the lists of options must make at most {MAX_CASES} cases, got {count}")
