"""Decides which column holds which quantity, or says what would settle it."""

import math
import re
import shlex

from numeric.errors import InputError
from scaling.comparison.readers import numerals
from scaling.comparison.readers.grid import Grid
from scaling.comparison.readers.names import EXPURGATED, QUANTITIES, SETTINGS, folded, quantity_of

Places = dict[str, int]
"""The index of each quantity's column. `n` is one called N or n, whose meaning is still open."""

_SKIPPED = ("", "-", "_", "skip")

# The headerless files of Sokolovskii's simulator: ε, pairs of errors and trials, then their rates.
_COUNTS_THEN_RATES = {7: ("fer", "ber"), 10: ("fer", "ber", "bler")}


def place_columns(grid: Grid, columns: str | None) -> Places:
    """Find ε and the FER, or the counts behind it, by the header and by `columns`."""
    if columns is not None and "=" not in columns:
        places = _by_position(grid, columns)
        if grid.header:
            places |= _settings_in(grid, places)
    else:
        chosen = {} if columns is None else _by_name(grid, columns)
        places = _from_header(grid, chosen) if grid.header else chosen or _by_arithmetic(grid)
        if columns is None and grid.header and not any(map(quantity_of, grid.header)):
            places = _by_arithmetic(grid)  # a comment may have as many words as there are columns
    if "eps" in places and _has_fer(places):
        return places
    raise InputError(_what_is_missing(grid, places, columns))


def _has_fer(places: Places) -> bool:
    counted = "frames" in places and {"frame_errors", "raw_frame_errors"} & places.keys()
    return bool(counted or {"fer", "raw_fer"} & places.keys())


def _quantity(word: str) -> str:
    quantity = quantity_of(word)
    if quantity is None:
        raise InputError(f"columns must name quantities from {', '.join(QUANTITIES)}, got {word!r}")
    return quantity


def _by_position(grid: Grid, columns: str) -> Places:
    words, width = [word.strip() for word in columns.split(",")], len(grid.rows[0].cells)
    if len(words) > width:
        raise InputError(f"columns must name at most the file's {width} columns, got {columns!r}")
    return _once([(_quantity(w), k) for k, w in enumerate(words) if w not in _SKIPPED], columns)


def _by_name(grid: Grid, columns: str) -> Places:
    names = [name.casefold() for name in grid.header or []]
    pairs = []
    for item in columns.split(","):
        word, _, column = (part.strip() for part in item.partition("="))
        if column.isdecimal() and 1 <= int(column) <= len(grid.rows[0].cells):
            index = int(column) - 1
        elif column and names.count(column.casefold()) == 1:
            index = names.index(column.casefold())
        else:
            raise InputError(
                "columns must give each quantity one column, by its name or its number from 1 "
                f"to {len(grid.rows[0].cells)}, got {item!r}"
            )
        pairs.append((_quantity(word), index))
    return _once(pairs, columns)


def _once(pairs: list[tuple[str, int]], columns: str) -> Places:
    places = dict(pairs)
    if len(set(places.values())) < len(pairs):
        raise InputError(f"columns must use each quantity and each column once, got {columns!r}")
    return places


def _settings_in(grid: Grid, taken: Places) -> Places:
    """Columns that say which code a row is about count even when `columns` leaves them out."""
    found = {_open_quantity(name): k for k, name in enumerate(grid.header or [])}
    return {
        quantity: k
        for quantity, k in found.items()
        if quantity in (*SETTINGS, "n") and quantity not in taken and k not in taken.values()
    }


def _open_quantity(name: str) -> str | None:
    quantity = quantity_of(name)
    return "n" if quantity == "N" else quantity


def _from_header(grid: Grid, chosen: Places) -> Places:
    header = grid.header or []
    expurgated = {EXPURGATED[folded(name)] for name in header if folded(name) in EXPURGATED}
    # In the output of `compare`, the plain names are the predictions.
    predicted = {"fer", "ber", "bler"} if {"simulated_fer", "model"} <= set(header) else set()
    found: dict[str, list[int]] = {}
    for index, name in enumerate(header):
        quantity = None if name in predicted else _open_quantity(name)
        if name == "n" and "N" in header:
            continue
        quantity = f"raw_{quantity}" if quantity in expurgated else quantity
        quantity = EXPURGATED.get(folded(name), quantity)
        if quantity and quantity not in chosen and index not in chosen.values():
            found.setdefault(quantity, []).append(index)
    if {"fer", "frame_errors"} & chosen.keys():
        # The user's choice stands: no other count or interval may override or contradict it.
        found = {q: k for q, k in found.items() if not re.search("fer|frame_errors", q)}
    for quantity, (first, *others) in found.items():
        for other in others:
            if any(row.cells[first] != row.cells[other] for row in grid.rows):
                options = (option_for(grid, {**chosen, quantity: k}) for k in (first, other))
                raise InputError(
                    f"the columns {header[first]!r} and {header[other]!r} could both be "
                    f"{quantity}; choose with {' or '.join(options)}"
                )
    return {quantity: indices[0] for quantity, indices in found.items()} | chosen


def _values(grid: Grid, index: int) -> list[float]:
    numbers = (numerals.decimal(row.cells[index]) for row in grid.rows)
    return [float(number) for number in numbers if number is not None]


def _by_arithmetic(grid: Grid) -> Places:
    """Accept a layout without a header only if its rates are the quotients of its counts."""
    width = len(grid.rows[0].cells)
    if width not in _COUNTS_THEN_RATES and not any(row.cells[-1] for row in grid.rows):
        width -= 1  # each line ends in a separator
    rates = _COUNTS_THEN_RATES.get(width, ())
    mark = "," if any("," in row.cells[0] for row in grid.rows) else "."
    places = {rate: 1 + 2 * len(rates) + k for k, rate in enumerate(rates)}
    agree = 0
    for _, cells in grid.rows:
        for k, index in enumerate(places.values()):
            errors, trials = (numerals.count(cells[2 * k + j], mark) for j in (1, 2))
            rate = numerals.decimal(cells[index])
            if errors and trials and rate:
                agree += 1 if math.isclose(errors / trials, rate, rel_tol=0.01) else -1
    return {"eps": 0, "frame_errors": 1, "frames": 2, **places} if agree > 0 else {}


def _what_is_missing(grid: Grid, places: Places, columns: str | None) -> str:
    missing = "eps" if "eps" not in places else "fer (or frames and frame_errors)"
    if not grid.header and columns is None:
        cause = f"no header says what its {len(grid.rows[0].cells)} columns are"
    elif "eps" in places and "bler" in places:
        cause = "it has a BLER but no FER, and BLER can mean either a frame or one position"
    elif columns is None:
        cause = f"no column is known as {missing} among {', '.join(grid.header or [])[:200]!r}"
    else:
        cause = f"columns must include {missing}, got {columns!r}"
    likely = _likely(grid, places)
    if "eps" not in likely:
        return f"{cause}, and none holds numbers between 0 and 1; add a column eps"
    if not _has_fer(likely):
        return f"{cause}, and none could be a rate or its counts; add a column fer"
    return f"{cause}; name them, for example {option_for(grid, likely)}"


def _likely(grid: Grid, places: Places) -> Places:
    """A reading to offer the user: fractions for ε and the FER, whole numbers for the counts."""
    likely = {q: k for q, k in places.items() if q in ("eps", "fer", "frames", "frame_errors")}
    if "bler" in places:
        likely.setdefault("fer", places["bler"])
    taken = [k for quantity, k in places.items() if quantity != "n"]
    free = {k: _values(grid, k) for k in range(len(grid.rows[0].cells)) if k not in taken}
    bounded = [k for k, v in free.items() if v and min(v) >= 0 and max(v) <= 1]
    fractions = [k for k in bounded if any(0 < value < 1 for value in free[k])]
    counts = [k for k, v in free.items() if v and max(v) > 1 and all(x.is_integer() for x in v)]
    counts = [k for k in counts if k or free[k] != list(range(len(free[k])))]  # not a row index
    if "eps" not in likely and fractions:
        likely["eps"] = fractions.pop(0)
    wanted = [q for q in ("frame_errors", "frames") if q not in likely]
    if not _has_fer(likely) and not fractions and len(counts) >= len(wanted):
        likely |= zip(
            wanted, sorted(counts[: len(wanted)], key=lambda k: sum(free[k])), strict=True
        )
    rates = fractions or [k for k in bounded if k not in likely.values()]
    if not _has_fer(likely) and rates:
        likely["fer"] = rates[0]
    return likely


def option_for(grid: Grid, places: Places) -> str:
    """The `--columns` that gives this reading, quoted for a shell."""

    def label(index: int) -> str:
        names = [name.casefold() for name in grid.header or []]
        name = grid.header[index] if grid.header else ""
        usable = re.fullmatch(r"[^\W\d]\w*", name) and names.count(name.casefold()) == 1
        return name if usable else str(index + 1)

    ordered = sorted(places, key=places.__getitem__)
    return "--columns " + shlex.quote(",".join(f"{q}={label(places[q])}" for q in ordered))
