"""An SMT solver for exists-forall formulas over the reals, with exp, log, sin and their kin.

>>> import efsolve as ef
>>> c, y = ef.reals("c y")
>>> answer = ef.solve(ef.forall({y: (0, 2)}, y * ef.cos(y) <= c), minimize=c)
>>> answer.status, round(answer[c], 2)
('delta-sat', 0.56)

The names in `__all__` are the API. Any release may change the modules that they come from.
"""

from ._native import Error, __version__
from .answer import Answer, SolverWarning
from .calculus import diff
from .evaluation import evaluate
from .functions import (
    acos,
    asin,
    atan,
    atan2,
    cos,
    cosh,
    exp,
    log,
    maximum,
    minimum,
    pi,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from .logic import all_of, any_of, between, exists, forall, implies, ite
from .solver import Options, Solver, solve
from .term import Term, Variable, as_term, booleans, integers, reals, substitute, variables

__all__ = [
    "Answer",
    "Error",
    "Options",
    "Solver",
    "SolverWarning",
    "Term",
    "Variable",
    "__version__",
    "acos",
    "all_of",
    "any_of",
    "as_term",
    "asin",
    "atan",
    "atan2",
    "between",
    "booleans",
    "cos",
    "cosh",
    "diff",
    "evaluate",
    "exists",
    "exp",
    "forall",
    "implies",
    "integers",
    "ite",
    "log",
    "maximum",
    "minimum",
    "pi",
    "reals",
    "sin",
    "sinh",
    "solve",
    "sqrt",
    "substitute",
    "tan",
    "tanh",
    "variables",
]
