"""P, T and H as SymPy functions. `forms` has the forms that evaluate them."""

from functools import cache
from typing import Any

import sympy as sp

from derivations.functions import forms
from derivations.functions.calculus import Evaluated
from derivations.functions.enclosures import value
from derivations.functions.lambdified import packed


def elementary(expression: Any) -> Any:
    """The expression in SymPy's own functions. It is equal, but may cancel badly in floats."""
    for function in (H, P, T):
        expression = expression.replace(function, lambda *a, f=function: _one_step(f(*a), f))
    return expression


def _one_step(node: Any, function: Any) -> Any:
    return node.elementary() if isinstance(node, function) else node


class _Special(Evaluated, sp.Function):
    """A function whose series and limits are those of the elementary form that it stands for."""

    def elementary(self) -> Any:
        """The same in simpler functions."""
        raise NotImplementedError

    def _eval_expand_func(self, **hints: Any) -> Any:
        return elementary(self)

    def _eval_rewrite_as_exp(self, *arguments: Any, **hints: Any) -> Any:
        return elementary(self.func(*arguments))

    _eval_rewrite_as_tractable = _eval_rewrite_as_exp

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: Any = 0) -> Any:
        return elementary(self)._eval_nseries(x, n, logx, cdir)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> Any:
        return elementary(self).as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_is_real(self) -> bool | None:
        return True if all(argument.is_nonnegative for argument in self.args) else None

    def _eval_is_positive(self) -> bool | None:
        return True if all(argument.is_positive for argument in self.args) else None

    @classmethod
    def _of_floats(cls, *arguments: Any) -> Any:
        """As with exp, a float among the numbers makes the result a float."""
        floats = [argument._prec for argument in arguments if argument.is_Float]
        if floats and all(argument.is_number for argument in arguments):
            return cls(*arguments, evaluate=False)._eval_evalf(max(floats))
        return None


class P(_Special):
    """P(k, x) = ∫₀ˣ t^(k−1) e^(−t) dt/Γ(k), the regularised lower incomplete gamma function.

    It is the probability that k waves have all stalled after x mean hit times. Unlike
    1 − e^(−x)(1 + x), which is P(2, x), it keeps its relative accuracy at small x.

    Args:
        k: The order, above 0.
        x: The upper limit.

    Examples:
        >>> P(2, sp.Rational(1, 10**30)).evalf(5)
        5.0000e-61
        >>> P(2, sp.Symbol("x")).rewrite(sp.exp)
        -(x + 1)*exp(-x) + 1
    """

    nargs = 2

    @classmethod
    def eval(cls, k: Any, x: Any) -> Any:
        if x.is_zero or x is sp.oo:
            return sp.S.Zero if x.is_zero else sp.S.One
        return cls._of_floats(k, x)

    def fdiff(self, argindex: int = 2) -> Any:
        k, x = self.args
        if argindex == 2:
            return x ** (k - 1) * sp.exp(-x) / sp.gamma(k)
        order = sp.Dummy(positive=True)
        return (sp.lowergamma(order, x) / sp.gamma(order)).diff(order).subs(order, k)

    def elementary(self) -> Any:
        k, x = self.args
        if k.is_Integer and k > 0:
            return 1 - sp.exp(-x) * sum(x**j / sp.factorial(j) for j in range(k))
        return sp.lowergamma(k, x) / sp.gamma(k)

    def _eval_rewrite_as_lowergamma(self, k: Any, x: Any, **hints: Any) -> Any:
        return sp.lowergamma(k, x) / sp.gamma(k)

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: Any = 0) -> Any:
        k, z = self.args
        if not (k.is_Rational and z.limit(x, 0).is_zero):
            return super()._eval_nseries(x, n, logx, cdir)
        # At least the leading term, so that quotients and logarithms can be expanded.
        power = z.leadterm(x)[1]
        count = max(sp.ceiling(n / power - k), 1) if power.is_positive else n
        terms = (z ** (k + j) * (-1) ** j / (sp.factorial(j) * (k + j)) for j in range(count))
        order = (k + count) * power
        return (sp.Add(*terms) / sp.gamma(k))._eval_nseries(x, order, logx, cdir) + sp.O(x**order)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> Any:
        k, z = self.args
        leading = z.as_leading_term(x, logx=logx, cdir=cdir)
        end = leading.limit(x, 0, "-" if cdir == -1 else "+")
        if end.is_zero:
            return leading**k / sp.gamma(k + 1)
        if end is sp.oo or not end.has(sp.oo, -sp.oo, sp.zoo):
            return P(k, end)
        return super()._eval_as_leading_term(x, logx, cdir)

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "erlang_in_floats", *self.args)

    @staticmethod
    def in_digits(arithmetic: Any, k: Any, x: Any) -> Any:
        """The value, in an arithmetic of `derivations.functions.digits`."""
        if k in (1, 2, 3) and not x.imag and 0 <= x < 10**6:
            return arithmetic.erlang(int(k), x)
        if not x.imag and x > 10 * (k + arithmetic.context.prec):
            return arithmetic.context.one
        return arithmetic.context.gammainc(k, 0, x, regularized=True)


class T(_Special):
    """T(u) = √(2π) ∫₀ᵘ Φ(z) e^(z²/2) dz, which is θ·μ0 in the paper's equation (4).

    It is the mean time for an Ornstein–Uhlenbeck process to fall by u standard deviations.

    Args:
        u: The barrier, γ(ε* − ε)√(N/ν).

    Examples:
        >>> T(2).evalf(20)
        10.428409397995949004
    """

    nargs = 1

    @classmethod
    def eval(cls, u: Any) -> Any:
        return u if u is sp.oo else sp.S.Zero if u.is_zero else cls._of_floats(u)

    def fdiff(self, argindex: int = 1) -> Any:
        (u,) = self.args
        return sp.sqrt(sp.pi / 2) * (1 + sp.erf(u / sp.sqrt(2))) * sp.exp(u**2 / 2)

    def elementary(self) -> Any:
        return forms.hit_time.at(*self.args)

    def _eval_rewrite_as_hyper(self, u: Any, **hints: Any) -> Any:
        return T(u, evaluate=False).elementary()

    def _eval_rewrite_as_tractable(self, u: Any, limitvar: Any = None, **hints: Any) -> Any:
        if limitvar is not None and u.limit(limitvar, sp.oo) is sp.oo:
            return sp.exp(u**2 / 2) * _ScaledT(u)
        return T(u)

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: Any = 0) -> Any:
        (u,) = self.args
        if u.limit(x, 0) is sp.oo:
            return sp.exp(u**2 / 2) * _ScaledT(u)._eval_nseries(x, n, logx, cdir)
        return sp.Function._eval_nseries(self, x, n, logx, cdir)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> Any:
        (u,) = self.args
        leading = u.as_leading_term(x, logx=logx, cdir=cdir)
        end = leading.limit(x, 0, "-" if cdir == -1 else "+")
        if end.is_infinite:
            # As for exp, whose leading term this would be: limits then take Gruntz's way.
            raise sp.PoleError(f"cannot expand {self} around 0")
        return sp.sqrt(sp.pi / 2) * leading if end.is_zero else T(end)

    def _numpycode(self, printer: Any) -> str:
        in_digits = packed(T(u := sp.Symbol("u")), (u,))
        return self._call(printer, "hit_time_in_floats", in_digits, *self.args)

    @staticmethod
    def in_digits(arithmetic: Any, u: Any) -> Any:
        """The value, in an arithmetic of `derivations.functions.digits`."""
        mp = arithmetic.context
        if u.imag:
            raise ArithmeticError("T takes real numbers")
        if u >= 0:
            with mp.extraprec(10 + 2 * max(mp.mag(u + 1), 0)):
                return arithmetic.hit_time(u)

        def mills(z: Any) -> Any:
            with mp.extraprec(2 * max(mp.mag(z + 1), 0)):
                return mp.erfc(z / mp.sqrt(2)) * mp.exp(z * z / 2)

        # Below 0 the two halves of the closed form cancel.
        cuts = [0, *(mp.ldexp(-u, -j) for j in range(max(mp.mag(u), 0), -1, -1))]
        return -mp.sqrt(mp.pi / 2) * mp.quad(mills, cuts, method="gauss-legendre")


class _ScaledT(sp.Function):
    """T(u)·e^(−u²/2) as u → ∞, where it has a power series in 1/u."""

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: Any = 0) -> Any:
        (u,) = self.args
        if u.limit(x, 0) is not sp.oo:
            return self._eval_rewrite_as_intractable(u)._eval_nseries(x, n, logx, cdir)
        power = -u.leadterm(x, logx=logx)[1]
        count = max(int(sp.ceiling(n / (2 * power) if power.is_positive else n)), 1)
        terms = (sp.factorial2(2 * k - 1) / u ** (2 * k + 1) for k in range(count))
        series = (sp.sqrt(2 * sp.pi) * sp.Add(*terms))._eval_nseries(x, n, logx, cdir)
        return series + sp.O(u ** -(2 * count + 1), x)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> Any:
        (u,) = self.args
        if u.limit(x, 0) is sp.oo:
            return sp.sqrt(2 * sp.pi) / u.as_leading_term(x, logx=logx, cdir=cdir)
        return self._eval_rewrite_as_intractable(u).as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_rewrite_as_intractable(self, u: Any, **hints: Any) -> Any:
        return T(u) * sp.exp(-(u**2) / 2)


class H(_Special):
    """H(m, t, μ1, μ2, …): the density of a sum of exponential times, integrated m times from 0.

    H(1, t, μ1, μ2) is the probability that two waves have both stalled by time t. It is
    1 − (μ1·e^(−t/μ1) − μ2·e^(−t/μ2))/(μ1 − μ2), and keeps its accuracy as μ2 nears μ1.

    Args:
        m: How often the density is integrated.
        t: The time, at least 0.
        means: The mean times. One of 0 stalls at once, and an infinite one never.

    Examples:
        >>> H(1, 1, 10**30, 2 * 10**30).evalf(5), H(1, 1, 3, 3)
        (2.5000e-61, P(2, 1/3))
    """

    @classmethod
    def eval(cls, m: Any, t: Any, *means: Any) -> Any:
        if not m.is_Integer:
            raise ValueError(f"the first argument of H must be a whole number, got {m}")
        if (t.is_zero and m > 0) or sp.oo in means:
            return sp.S.Zero
        if any(mean.is_zero for mean in means):
            return cls(m, t, *(mean for mean in means if not mean.is_zero))
        if not means:
            return t ** (m - 1) / sp.factorial(m - 1) if m > 0 else sp.S.Zero
        if m < 0:
            return (cls(m + 1, t, *means[1:]) - cls(m + 1, t, *means)) / means[0]
        if len(set(means)) > 1:
            return cls._of_floats(m, t, *means)
        k, mu = len(means), means[0]
        if m == 0:
            return (t / mu) ** (k - 1) * sp.exp(-t / mu) / (mu * sp.factorial(k - 1))
        weights = (sp.rf(k, j) / (sp.factorial(j) * sp.factorial(m - 1 - j)) for j in range(m))
        return sum(
            w * t ** (m - 1 - j) * (-mu) ** j * P(k + j, t / mu) for j, w in enumerate(weights)
        )

    def fdiff(self, argindex: int = 2) -> Any:
        m, t, *means = self.args
        return H(m - 1, t, *means) if argindex == 2 else -H(m - 1, t, *means, means[argindex - 3])

    def elementary(self) -> Any:
        """Partial fractions of the Laplace transform, down to equal means."""
        m, t, a, *rest = self.args
        rest.remove(b := next(mean for mean in rest if mean != a))
        without_b, without_a = (H(m, t, mean, *rest) for mean in (a, b))
        return ((a * without_b - b * without_a) / (a - b)).replace(H, _in_equal_means)

    def _eval_is_positive(self) -> bool | None:
        return True if all(argument.is_positive for argument in self.args[1:]) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        m, t, *means = map(printer._print, self.args)
        return rf"H_{{{m}}}{f'^{{{exp}}}' if exp else ''}\left({t}; {', '.join(means)}\right)"

    def _numpycode(self, printer: Any) -> str:
        if self.args[0] in (1, 2) and len(self.args) == 4:
            return self._call(printer, "two_stalls_in_floats", *self.args)
        return super()._numpycode(printer)

    @staticmethod
    def in_digits(arithmetic: Any, m: Any, t: Any, *means: Any) -> Any:
        """The value, in an arithmetic of `derivations.functions.digits`."""
        if m in (1, 2) and len(means) == 2 and min(t, *means) >= 0:
            return arithmetic.two_stalls(int(m), t, *means)
        mp, time = arithmetic.context, sp.Symbol("t")
        if mp.inf in means:
            return mp.zero
        names = {x: sp.Symbol(f"mu_{i}") for i, x in enumerate(dict.fromkeys(means)) if x}
        form = _in_equal_means(int(m), time, *(names[x] for x in means if x))
        point = [(time, t), *((name, x) for x, name in names.items())]
        return value(form, {name: sp.Float(x, mp.dps + 5) for name, x in point}, mp.dps)


@cache
def _in_equal_means(*arguments: Any) -> Any:
    return _one_step(H(*arguments), H)
