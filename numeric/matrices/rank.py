"""The rank of a sparse matrix over GF(2), by inactivation (structured Gaussian elimination).

A dependency among the checks is a y with Hᵀy = 0, so each bit is an equation in its few checks.
Peeling solves for most of the unknowns in terms of a few free ones, and only those need a dense
elimination.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.jit import kernel

Indices = NDArray[np.int32]
Words = NDArray[np.uint64]

MAX_FREE = 8192
_MAX_WORDS = 2**25
_MAX_WORD_OPERATIONS = 2 * 10**10
_PATIENCE = 256


def rank(H: csr_array) -> int | None:
    """The exact rank, or None where it would take more than a few seconds.

    >>> rank(csr_array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
    2
    """
    H = H[np.flatnonzero(np.diff(H.indptr))]
    by_bit, (checks, bits) = H.T.tocsr(), H.shape
    equations = by_bit.indptr.astype(np.int32), by_bit.indices.astype(np.int32)
    order, solved_by = _peel(*equations, H.indptr.astype(np.int32), H.indices.astype(np.int32))
    free = np.flatnonzero(solved_by < 0)
    if len(free) > MAX_FREE or checks * (len(free) // 64 + 1) > _MAX_WORDS:
        return None
    spare = np.setdiff1d(np.arange(bits, dtype=np.int32), solved_by)
    np.random.default_rng(0).shuffle(spare)

    # A sample of the equations leaves few candidates, which are then cheap to test against all.
    candidates = np.eye(len(free), dtype=np.uint8)
    for patience in (_PATIENCE, bits):
        count = candidates.shape[1]
        if not count:
            break
        if patience == bits and len(spare) * count**2 // 256 > _MAX_WORD_OPERATIONS:
            return None
        values = np.zeros((checks, -(-count // 64)), np.uint64)
        packed = np.packbits(candidates, axis=1, bitorder="little")
        values.view(np.uint8)[free, : packed.shape[1]] = packed
        basis = _eliminate(*equations, order, solved_by, values, spare, count, patience)
        candidates = _null_space(basis)
    return int(checks - candidates.shape[1])


def _null_space(basis: Words) -> NDArray[np.uint8]:
    """A column for each solution of a reduced basis, whose row k has its pivot at k or is zero."""
    unbound = np.flatnonzero(~basis.any(axis=1))
    table = basis.view(np.uint8)[:, unbound // 8] >> (unbound % 8).astype(np.uint8) & np.uint8(1)
    table[unbound, np.arange(len(unbound))] = 1
    return table


@kernel()
def _peel(
    first_check: Indices, checks: Indices, first_bit: Indices, bits: Indices
) -> tuple[Indices, Indices]:
    """The order in which the checks are settled, and for each the bit that does it, or −1."""
    unknowns, equations = len(first_bit) - 1, len(first_check) - 1
    order, solved_by = np.empty(unknowns, np.int32), np.full(unknowns, -2, np.int32)
    left = np.empty(equations, np.int32)
    ready, heights = np.empty((3, equations), np.int32), np.zeros(3, np.int64)
    for bit in range(equations - 1, -1, -1):
        left[bit] = first_check[bit + 1] - first_check[bit]
        if 1 <= left[bit] <= 3:
            ready[left[bit] - 1, heights[left[bit] - 1]] = bit
            heights[left[bit] - 1] += 1
    next_unknown = 0
    for step in range(unknowns):
        chosen, by = -1, -1
        for size in range(3):
            while chosen < 0 and heights[size]:
                heights[size] -= 1
                bit = ready[size, heights[size]]
                if left[bit] == size + 1:
                    by = bit if size == 0 else -1
                    for check in checks[first_check[bit] : first_check[bit + 1]]:
                        chosen = check if solved_by[check] == -2 else chosen
        while chosen < 0:
            chosen = next_unknown if solved_by[next_unknown] == -2 else -1
            next_unknown += 1
        order[step], solved_by[chosen] = chosen, by
        for bit in bits[first_bit[chosen] : first_bit[chosen + 1]]:
            left[bit] -= 1
            if 1 <= left[bit] <= 3:
                ready[left[bit] - 1, heights[left[bit] - 1]] = bit
                heights[left[bit] - 1] += 1
    return order, solved_by


@kernel()
def _eliminate(
    first_check: Indices,
    checks: Indices,
    order: Indices,
    solved_by: Indices,
    values: Words,
    spare: Indices,
    count: int,
    patience: int,
) -> Words:
    """The reduced basis of the spare equations, up to `patience` in a row that add nothing."""
    words = values.shape[1]
    for unknown in order:
        bit = solved_by[unknown]
        if bit >= 0:
            for check in checks[first_check[bit] : first_check[bit + 1]]:
                if check != unknown:
                    _add(values[unknown], values[check])
    basis, used = np.zeros((count, words), np.uint64), np.zeros(count, np.bool_)
    row, found, idle = np.empty(words, np.uint64), 0, 0
    for bit in spare:
        if found == count or idle == patience:
            break
        row[:] = 0
        for check in checks[first_check[bit] : first_check[bit + 1]]:
            _add(row, values[check])
        idle += 1
        for k in range(count):
            if _has(row, k):
                if not used[k]:
                    _add(basis[k], row)
                    used[k], found, idle = True, found + 1, 0
                    break
                _add(row[k // 64 :], basis[k, k // 64 :])
    for k in range(count):
        if used[k] and found < count:
            for above in range(k):
                if _has(basis[above], k):
                    _add(basis[above, k // 64 :], basis[k, k // 64 :])
    return basis


@kernel()
def _add(row: Words, other: Words) -> None:
    for word in range(len(row)):
        row[word] ^= other[word]


@kernel()
def _has(row: Words, k: int) -> bool:
    return bool(row[k // 64] >> np.uint64(k % 64) & np.uint64(1))
