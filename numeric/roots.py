"""Where a property sets in, for the thresholds that density evolution answers by yes or no."""

from collections.abc import Callable


def boundary(holds: Callable[[float], bool], low: float, high: float, tolerance: float) -> float:
    """The value from which something holds, by SciPy's bisection. The ends are not tried.

    >>> round(boundary(lambda x: x * x > 2, 0, 2, 1e-9), 6)
    1.414214
    """
    from scipy.optimize import bisect

    def sign(x: float) -> int:
        return 1 if x == high or (x != low and holds(x)) else -1

    return float(bisect(sign, low, high, xtol=tolerance)) if low < high else high
