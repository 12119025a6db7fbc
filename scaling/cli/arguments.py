"""Turns the text of options into the library's arguments."""

from decimal import Decimal, InvalidOperation
from itertools import product

from numeric.ensemble import Ensemble

MAX_CASES = 10_000
MAX_ROWS = 4_000_000
_MAX_DIGITS = 100


def required(name: str, text: str | None) -> str:
    """Return the text of an option that must be there."""
    if text is None:
        raise ValueError(f"{name} must be given, as {'-' if len(name) == 1 else '--'}{name}")
    return text


def integer(name: str, text: str) -> int:
    """Read a whole number, which may be written like 1e9."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or number != number.to_integral_value():
        raise ValueError(f"{name} must be an integer, got {text!r}")
    if number.adjusted() >= _MAX_DIGITS:
        raise ValueError(f"{name} must have at most {_MAX_DIGITS} digits, got {text!r}")
    return int(number)


def integers(**texts: str | None) -> dict[str, int]:
    """Read the whole-number options that were given; the others keep the library's defaults."""
    return {name: integer(name, text) for name, text in texts.items() if text is not None}


def reals(**texts: str | None) -> dict[str, float]:
    """Read the real-number options that were given."""
    numbers: dict[str, float] = {}
    for name, text in texts.items():
        try:
            numbers |= {} if text is None else {name: float(text)}
        except ValueError:
            raise ValueError(f"{name} must be a number, got {text!r}") from None
    return numbers


def words(text: str) -> list[str]:
    """Split a comma list, dropping repeats."""
    return list(dict.fromkeys(word.strip() for word in text.split(",")))


def integer_list(name: str, text: str | None) -> list[int | None]:
    """Read a comma list of whole numbers. An absent option is the one entry None."""
    return [None] if text is None else [integer(name, word) for word in words(text)]


def cases(
    dv: str | None,
    dc: str | None,
    L: str | None,
    termination: str,
    N: str | None = None,
    window: str | None = None,
) -> list[tuple[Ensemble, int | None]]:
    """Every code and window that the comma lists ask for, all checked before any is worked on."""
    degrees = integer("dv", required("dv", dv)), integer("dc", required("dc", dc))
    lengths = [integer("L", word) for word in words(required("L", L))]
    sizes, windows = integer_list("N", N), integer_list("window", window)
    count = len(lengths) * len(sizes) * len(windows)
    if count > MAX_CASES:
        raise ValueError(f"L, N and window must make at most {MAX_CASES} cases, got {count}")
    codes = [
        Ensemble(*degrees, length, size, termination) for length, size in product(lengths, sizes)
    ]
    for code, size in product(codes, windows):
        code.effective_window(size)
    return list(product(codes, windows))


def check_rows(curves: int, eps: str | None, most: int = MAX_ROWS) -> None:
    """Refuse more rows than memory holds: each curve has one for every ε."""
    from scaling.erasure_rates import count_eps

    rows = curves * (1 if eps is None else count_eps(eps))
    if curves > 1 and rows > most:
        raise ValueError(f"eps and the other lists must make at most {most} rows, got {rows}")
