"""Exact integrals of a kernel, and exact linear algebra. Loaded only when needed."""

import math
from typing import Any

import numpy as np
import sympy
from sympy.polys.fields import sfield
from sympy.polys.matrices import DomainMatrix

from .checks import Array
from .exact import exact_array, has_symbols, to_exact
from .kernel import Transition
from .laws import Deterministic, Erlang, Law, Moments

_TIME = sympy.Dummy("x", positive=True)


def integral(transition: Transition, order: int, s: Any) -> Any:
    """The integral of x^order exp(−sx) dQ(x), as a formula where there is one."""
    law, s, factor = transition.law, to_exact(s), to_exact(transition.factor)
    if transition.constant and s == 0 and (order == 0 or isinstance(law, Moments)):
        return factor * to_exact(law.moment(order))
    others = [
        other
        for other in (law, *transition.rivals)
        if not isinstance(other, Erlang | Deterministic)
    ]
    if not others:
        try:
            return factor * _formula(transition, _TIME**order, s)
        except (TypeError, AttributeError, NotImplementedError):
            pass  # A weight written with NumPy cannot take a symbol.
    unit = Transition(0, 0, law, 1.0, transition.function, transition.rivals)
    if not has_symbols(s, *unit.parameters):
        value = unit.moment(order) if s == 0 else unit.transform(complex(s)).real
        return factor * sympy.Float(value)
    if others:
        others[0].transform(_TIME)  # Each such law refuses in its own words.
    raise ValueError("with symbols, a weight function must accept a SymPy time")


def _formula(transition: Transition, power: Any, s: Any) -> Any:
    law: Any = transition.law
    integrand = power * sympy.exp(-s * _TIME)
    limit = sympy.oo
    for rival in transition.rivals:
        if isinstance(rival, Deterministic):
            limit = sympy.Min(limit, to_exact(rival.time))
        else:
            integrand *= rival.sf(_TIME)
    if transition.function is not None:
        integrand *= _weight_formula(transition.function)
    if isinstance(law, Deterministic):
        wins = _rings_first(law, limit)
        return integrand.subs(_TIME, to_exact(law.time)) if wins else sympy.S.Zero
    integrand *= law.pdf(_TIME)
    if transition.function is not None:
        return sympy.integrate(integrand.expand(), (_TIME, 0, limit), conds="none")
    # What is left is a polynomial times one exponential.
    clocks = [law, *transition.rivals]
    rate = s + sum(to_exact(c.rate) for c in clocks if isinstance(c, Erlang))
    polynomial = sympy.Poly(
        integrand.replace(lambda e: isinstance(e, sympy.exp) and e.has(_TIME), _one),
        _TIME,
    )
    return sum(c * _gamma_integral(n, rate, limit) for (n,), c in polynomial.terms())


def _one(_: Any) -> Any:
    return sympy.S.One


def _weight_formula(weight: Any) -> Any:
    try:
        return to_exact(weight.formula(_TIME))
    except ValueError as error:
        raise TypeError from error


def _rings_first(law: Law, limit: Any) -> bool:
    time = to_exact(law.mean())
    if limit == sympy.oo or (limit - time).is_positive:
        return True
    if (limit - time).is_negative:
        return False
    raise ValueError(
        f"the fixed times {time} and {limit} may tie, or ring in either order; "
        "write the later one as the earlier plus a positive symbol"
    )


def _gamma_integral(n: int, rate: Any, limit: Any) -> Any:
    """The integral of x^n exp(−rate x) from 0 to `limit`."""
    whole = math.factorial(n) / rate ** (n + 1)
    if limit == sympy.oo:
        return whole
    terms = sum((rate * limit) ** k / math.factorial(k) for k in range(n + 1))
    return whole * (1 - sympy.exp(-rate * limit) * terms)


def solve_exactly(
    moves: Array, exits: Array, gains: Array, left: bool = False
) -> Array:
    """`linear.solve` for formulas; with `left`, solve x = gains + x @ moves."""
    size = len(moves)
    if not size or not gains.size:
        return gains
    system = -exact_array(moves)
    np.fill_diagonal(system, 0)
    np.fill_diagonal(system, exact_array(exits) - system.sum(axis=1))
    both = np.column_stack([system.T if left else system, exact_array(gains)])
    entries = sympy.Matrix(both)
    floats = {x: sympy.Rational(x) for x in entries.atoms(sympy.Float)}
    # Eliminating among ratios of polynomials cancels common factors as it goes.
    field, flat = sfield(list(entries.xreplace(floats)))
    rows = np.array(flat + [None], dtype=object)[:-1].reshape(both.shape).tolist()
    matrix = DomainMatrix(rows, both.shape, field.to_domain())
    solution = matrix[:, :size].lu_solve(matrix[:, size:]).to_Matrix()
    if floats:
        solution = solution.applyfunc(_in_floats)
    return np.array(solution.tolist(), dtype=object).reshape(gains.shape)


def _in_floats(ratio: Any) -> Any:
    """Undo the huge integers that reading floats as fractions brought in."""
    top, bottom = sympy.fraction(ratio)
    scale = max(map(abs, bottom.as_coefficients_dict().values()))
    return sympy.nfloat(top / scale) / sympy.nfloat(bottom / scale)
