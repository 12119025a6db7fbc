"""`verify`: derives every formula and proves that the forms in use agree with it."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from derivations import typeset
from derivations.proofs import identities
from derivations.proofs.integrals import with_xi
from scaling.output.result import Result


@dataclass(frozen=True)
class Proof:
    """One identity. `equation` is the paper's label, and `residual` what is left if it fails."""

    identity: str
    equation: str
    method: str
    verdict: str
    residual: str


@dataclass(frozen=True)
class Verification(Result):
    """One row for each identity, with the verdict `proved`, `erratum` or `failed`."""

    rows: tuple[Proof, ...]

    @property
    def ok(self) -> bool:
        """Whether everything is proved, or is a known erratum of the paper."""
        return all(row.verdict != "failed" for row in self.rows)

    def columns(self) -> dict[str, Any]:
        rows = [asdict(row) for row in self.rows]
        return {column.name: [row[column.name] for row in rows] for column in fields(Proof)}

    def latex(self) -> str:
        """The derivations, ready to paste into a paper that loads amsmath."""
        return typeset.latex()


def verify() -> Verification:
    """Prove derived = printed = stable for every formula. In residuals, xi = (beta − alpha)/mu.

    >>> [row.equation for row in verify().rows if row.verdict != "proved"]
    ['eq:our_bler', 'eq:calc_speed']
    """
    rows = []
    for claim in identities():
        residual = str(with_xi(claim.residual))
        rows.append(Proof(claim.name, claim.equation, claim.method, claim.verdict, residual))
    return Verification(tuple(rows))
