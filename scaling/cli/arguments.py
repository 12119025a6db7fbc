"""Turns the text of options into the library's arguments."""

from decimal import Decimal, InvalidOperation

from numeric.errors import InputError

MAX_ROWS = 4_000_000
_MAX_DIGITS = 100


def required(name: str, text: str | None) -> str:
    """Return the text of an option that must be there."""
    if text is None:
        raise InputError(f"{name} must be given, as {'-' if len(name) == 1 else '--'}{name}")
    return text


def integer(name: str, text: str) -> int:
    """Read a whole number, which may be written like 1e9."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or number != number.to_integral_value():
        raise InputError(f"{name} must be an integer, got {text!r}")
    if number.adjusted() >= _MAX_DIGITS:
        raise InputError(f"{name} must have at most {_MAX_DIGITS} digits, got {text!r}")
    return int(number)


def integers(**texts: str | None) -> dict[str, int]:
    """Read the whole-number options that were given; the others keep the library's defaults."""
    return {name: integer(name, text) for name, text in texts.items() if text is not None}


def real(name: str, text: str | None) -> float | None:
    """Read a real-number option, if it was given."""
    try:
        return None if text is None else float(text)
    except ValueError:
        raise InputError(f"{name} must be a number, got {text!r}") from None


def words(text: str) -> list[str]:
    """Split a comma list, dropping repeats."""
    return list(dict.fromkeys(word.strip() for word in text.split(",")))


def integer_list(name: str, text: str | None) -> list[int | None]:
    """Read a comma list of whole numbers. An absent option is the one entry None."""
    return [None] if text is None else [integer(name, word) for word in words(text)]


def check_rows(curves: int, eps: str | None, most: int = MAX_ROWS) -> None:
    """Refuse more rows than memory holds: each curve has one for every ε."""
    from scaling.erasure_rates import count_eps

    rows = curves * (1 if eps is None else count_eps(eps))
    if curves > 1 and rows > most:
        raise InputError(f"eps and the other lists must make at most {most} rows, got {rows}")
