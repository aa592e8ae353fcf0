"""dReal's Python API, answered by efsolve. docs/dreal.md in efsolve's repository lists the differences."""

from efsolve import __version__ as __version__

from .box import Box
from .functions import Max, Min, acos, asin, atan, atan2, cos, cosh, exp, log, pow, sin, sinh, sqrt, tan, tanh
from .functions import abs as abs
from .interval import Interval, distance, div2
from .logic import (
    And,
    DeltaStrengthen,
    DeltaWeaken,
    EliminateIfThenElse,
    Iff,
    Implies,
    Not,
    Or,
    forall,
    if_then_else,
)
from .ranges import acosh, asinh, atanh, integer, root, sign, sqr
from .solve import CheckSatisfiability, Config, Context, Logic, LogLevel, Minimize, set_log_level
from .symbolic import Expression, Formula, Variable, Variables, intersect

logical_and, logical_or, logical_not, logical_imply, logical_iff = And, Or, Not, Implies, Iff

# `import *` leaves Python's `abs` alone, which takes terms and intervals too.
__all__ = [
    "And",
    "Box",
    "CheckSatisfiability",
    "Config",
    "Context",
    "DeltaStrengthen",
    "DeltaWeaken",
    "EliminateIfThenElse",
    "Expression",
    "Formula",
    "Iff",
    "Implies",
    "Interval",
    "LogLevel",
    "Logic",
    "Max",
    "Min",
    "Minimize",
    "Not",
    "Or",
    "Variable",
    "Variables",
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "cos",
    "cosh",
    "distance",
    "div2",
    "exp",
    "forall",
    "if_then_else",
    "integer",
    "intersect",
    "log",
    "logical_and",
    "logical_iff",
    "logical_imply",
    "logical_not",
    "logical_or",
    "pow",
    "root",
    "set_log_level",
    "sign",
    "sin",
    "sinh",
    "sqr",
    "sqrt",
    "tan",
    "tanh",
]
