"""Drives the efsolve named on the command line through pySMT, and prints the model."""

import sys

from pysmt.logics import QF_UFLIRA
from pysmt.shortcuts import GT, LT, And, Equals, Iff, Int, Real, Solver, Symbol, Times, get_env
from pysmt.typing import BOOL, INT, REAL

get_env().factory.add_generic_solver("efsolve", [sys.argv[1], "--exact", "--in"], [QF_UFLIRA])
x, n, p = Symbol("x", REAL), Symbol("n", INT), Symbol("p", BOOL)

with Solver(name="efsolve", logic=QF_UFLIRA, random_seed=1) as solver:
    solver.add_assertion(And(Equals(Times(Real(2), x), Real(-3)), GT(n, Int(3)), LT(n, Int(5))))
    solver.add_assertion(Iff(p, LT(x, Real(0))))
    assert solver.solve()

    # The second round declares y again, which works only if the pop forgot it.
    for _ in range(2):
        solver.push()
        y = Symbol("y", REAL)
        solver.add_assertion(And(GT(y, Real(0)), LT(y, x)))
        assert not solver.solve()
        solver.pop()

    assert solver.solve()
    model = solver.get_model()
    print(", ".join(f"{symbol} = {model.get_py_value(symbol)}" for symbol in (x, n, p)))
