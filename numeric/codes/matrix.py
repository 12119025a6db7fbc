"""One code, given by its parity-check matrix."""

import copy
import hashlib
import os
import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from numeric import arguments
from numeric.codes.band import Band, find_band
from numeric.codes.code import Code
from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.codes.puncturing import PuncturedLike, punctured_mask, punctured_text
from numeric.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray, spmatrix


class Matrix(Code):
    """A binary parity-check matrix, coupled or not. Two with the same content are equal.

    Args:
        H: A row for each check and a column for each bit: a SciPy sparse matrix or an array.
        N: The bits of one position, which windows and the BLER need. Without it, the whole frame
            is one position.
        punctured: The columns that are not sent, counted from 0 within every position: a list,
            text such as "0:511,600", or one truth value for each bit. "20/0:99" is the columns
            0 to 99 of position 20 alone.
        lifting: Z, if `punctured` counts block columns of Z bits.

    Examples:
        >>> code = Matrix([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> code.bits, code.checks, round(code.rate, 3)
        (7, 3, 0.571)
    """

    H: "csr_array"
    """Its own copy of the entries, which must not be changed."""
    punctured_mask: NDArray[np.bool_]
    file: str | None
    """The file that it was read from, which names it in tables."""
    read_as: str | None = None
    """If it comes from `read`: which file, and how that was read."""
    block: int
    """Z if its file is a table of shifts, and otherwise 1."""

    def __init__(
        self,
        H: "ArrayLike | sparray | spmatrix",
        N: int | None = None,
        punctured: PuncturedLike = None,
        *,
        lifting: int | None = None,
    ) -> None:
        from numeric.codes.formats.entries import checked_matrix

        H = checked_matrix(H)
        bits = H.shape[1]
        N = None if N is None else _checked_position(N, bits)
        block = 1 if lifting is None else arguments.integer("lifting", lifting, 1)
        mask = punctured_mask(punctured, bits, N or bits, block)
        if mask.all():
            raise InputError("punctured must leave a bit to send, got every column")
        vars(self).update(H=H, N=N, L=bits // (N or bits), punctured_mask=mask, file=None, block=1)
        band = self._band
        cut = band is not None and band.memory > 0 and band.positions.max() < self.L
        vars(self)["termination"] = (TRUNCATED if cut else TERMINATED).name

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        N: int | None = None,
        punctured: PuncturedLike = None,
        *,
        lifting: int | None = None,
        layout: str | None = None,
    ) -> "Matrix":
        """Read alist, `.qc`, Matrix Market, `.npz`, `.mat`, or an array or a table as text.

        Args:
            path: The file. Its content says which format it has.
            N: The bits of one position.
            punctured: As for `Matrix`. For a `.qc` file it counts block columns, and replaces the
                file's own puncturing.
            lifting: Z, for a bare table of shifts, or if `punctured` counts block columns.
            layout: "alist", "qc", "shifts", "dense", "rows", "sized", "headed" or "triples", where
                the file could be read in two ways.

        Examples:
            >>> import tempfile
            >>> code = Matrix([[1, 1, 0], [0, 1, 1]])
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     Matrix.read(code.write(f"{folder}/repeat.alist").file) == code
            True
        """
        from numeric.codes.formats import read_matrix

        lifting = None if lifting is None else arguments.integer("lifting", lifting, 1)
        reading = read_matrix(path, layout, lifting)
        stored = reading.value
        given = stored.punctured if punctured is None else punctured
        if lifting is None and stored.block > 1 and punctured is not None:
            lifting = stored.block
        code = cls(stored.H, N, given, lifting=lifting)._stored_in(path, stored.block)
        shape = f"{code.checks} checks by {code.bits} bits"
        blocks = f", in blocks of {stored.block}" * (stored.block > 1)
        vars(code)["read_as"] = f"{code.file!r} as {reading.how}: {shape}{blocks}"
        return code

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> "Matrix":
        """Save the matrix, and return it under the file's name.

        A warning gives the option that restores the puncturing, if the format cannot hold it.

        Args:
            path: A name that ends in .alist, .qc, .mtx, .npz, .mat, .csv (a dense table) or .txt
                (a line of bit numbers for each check).
            overwrite: Whether a file of that name may be replaced.

        Examples:
            >>> import tempfile
            >>> from pathlib import Path
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     saved = Matrix([[1, 1, 0], [0, 1, 1]]).write(f"{folder}/repeat.txt")
            ...     print(Path(saved.file).read_text())
            1 2
            2 3
        """
        from numeric.codes.formats import write_matrix

        block = write_matrix(path, self.H, self.punctured_mask, overwrite)
        saved = self._stored_in(path, block or 1)
        if block is None and self.punctured_mask.any():
            option = f"-N {self.N} " * bool(self.N) + f"--punctured {saved._punctured_text}"
            message = f"{saved.file!r} cannot hold the puncturing; read it with {option}"
            warnings.warn(message, stacklevel=2)
        return saved

    def _stored_in(self, path: str | os.PathLike[str], block: int) -> "Matrix":
        named = copy.copy(self)
        vars(named).update(file=os.fspath(path), block=block, read_as=None)
        return named

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Matrix cannot be changed: make another, with that {name}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and self.key() == other.key()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        source = f" from {self.file!r}" if self.file else ""
        return f"<Matrix of {self.checks} checks by {self.bits} bits, N={self.N}{source}>"

    @property
    def bits(self) -> int:
        """The columns, punctured ones too."""
        return int(self.H.shape[1])

    @property
    def checks(self) -> int:
        """The rows."""
        return int(self.H.shape[0])

    @cached_property
    def digest(self) -> str:
        """A hash of the entries and the puncturing, whatever format they came in."""
        content = hashlib.sha256(repr((self.checks, self.bits)).encode())
        for array in (self.H.indptr, self.H.indices):
            content.update(array.astype("<i4", copy=False).data)
        content.update(np.packbits(self.punctured_mask).data)
        return content.hexdigest()[:32]

    @property
    def band(self) -> NDArray[np.int32] | None:
        """The position of each check, or None if the checks do not keep near the diagonal."""
        return None if self._band is None else self._band.positions

    @property
    def memory(self) -> int:
        return self.L - 1 if self._band is None else self._band.memory

    @property
    def rate(self) -> float:
        """The design rate, over sent bits. Dependent checks make the true rate higher."""
        return (self.bits - int(np.count_nonzero(np.diff(self.H.indptr)))) / self.sent_bits

    @cached_property
    def sent_bits(self) -> int:
        return int(self._sent.sum())

    @property
    def sent_per_position(self) -> int:
        return int(self._sent.max())

    @property
    def sent_positions(self) -> int:
        return int(np.count_nonzero(self._sent))

    def block_length(self) -> int:
        """N, or all the bits if the frame is one position."""
        return self.N or self.bits

    def effective_window(self, window: int | None) -> int | None:
        if window is not None and self.N is None:
            raise InputError("a window on a matrix needs N, the bits of one position: give -N")
        if window is not None and self._band is None:
            raise InputError(
                f"a window needs a band, but with N = {self.N} a check of this matrix spans most "
                f"of its {self.L} positions: leave the window out, for full BP"
            )
        return super().effective_window(window)

    def description(self) -> dict[str, Any]:
        named: dict[str, Any] = {"matrix": self.file or f"sha256:{self.digest[:12]}"}
        if self.N is not None:
            named |= {"L": self.L, "N": self.N}
        if self._band is not None:
            named["termination"] = self.termination
        if self.punctured_mask.any():
            named["punctured"] = self._punctured_text
        return named

    def key(self) -> dict[str, Any]:
        return {"matrix": self.digest, "N": self.N}

    def stream_path(self) -> tuple[int, ...]:
        return 1, int(self.digest[:8], 16), int(self.digest[8:16], 16)

    @cached_property
    def _band(self) -> Band | None:
        return None if self.N is None else find_band(self.H.indptr, self.H.indices, self.N, self.L)

    @cached_property
    def _sent(self) -> NDArray[np.int64]:
        return np.asarray((~self.punctured_mask).reshape(self.L, -1).sum(axis=1))

    @property
    def _punctured_text(self) -> str:
        size = self.block_length()
        if size % self.block:
            size = self.bits
        return punctured_text(self.punctured_mask, size, self.block)


def _checked_position(N: object, bits: int) -> int:
    size = arguments.integer("N", N, 1)
    if bits % size:
        small = np.flatnonzero(bits % np.arange(1, int(bits**0.5) + 2) == 0) + 1
        nearest = min([*small.tolist(), *(bits // small).tolist()], key=lambda n: abs(n - size))
        raise InputError(
            f"N must divide the matrix's {bits} bits, got {size}; the nearest valid N is {nearest}"
        )
    return size
