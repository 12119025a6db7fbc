"""`verify`: derives every formula and proves that the forms in use agree with it."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from derivations import typeset
from derivations.proofs import SECTIONS
from derivations.proofs.integrals import with_xi
from scaling.output.result import Result


@dataclass(frozen=True)
class Proof:
    """One identity, and in `residual` what is left if it fails.

    `equation_number` is as the paper prints it, and `equation` the label in its LaTeX source.
    """

    identity: str
    equation: str
    method: str
    verdict: str
    residual: str
    equation_number: int | None = None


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

    def headline(self) -> tuple[str, ...]:
        return ("identity", "equation_number", "equation", "method", "verdict", "residual")

    def latex(self) -> str:
        """The derivations, ready to paste into a paper that loads amsmath."""
        return typeset.latex()


def verify() -> Verification:
    """Prove derived = printed = stable for every formula. In residuals, xi = (beta − alpha)/mu.

    Examples:
        >>> [(row.equation_number, row.verdict) for row in verify().rows if row.residual != "0"]
        [(13, 'erratum'), (14, 'erratum')]
    """
    rows = []
    for claim in (claim for section in SECTIONS.values() for claim in section()):
        residual = str(with_xi(claim.residual))
        named = (claim.name, claim.equation, claim.method)
        rows.append(Proof(*named, claim.verdict, residual, claim.equation_number))
    return Verification(tuple(rows))
