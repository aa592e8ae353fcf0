"""dReal's ways to ask. `None` is a proof to its clients, so it stands for `unsat` and nothing else."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from enum import Enum
from math import inf
from typing import Any

import efsolve
from efsolve import Answer, Term

from .box import Box
from .interval import Interval
from .logic import binary_ranges
from .model import point, stated_ranges, widened
from .symbolic import Variable, Variables, number, owners, truth

#: Clients set no time limit. So where a variable has no bound, the search beyond this magnitude is limited.
_VAST = 1000
#: Amounts of work, in units of roughly a nanosecond: for a first try at the whole space, and the least
#: that the vast part gets. That part also gets a multiple of the work that the rest took.
_FIRST_TRY, _LEAST_BEYOND, _SHARE_BEYOND = 100_000_000, 200_000_000, 4

Logic = Enum("Logic", "ALL QF_LIA QF_LIRA QF_LRA QF_NIA QF_NIAT QF_NIRA QF_NIRAT QF_NRA QF_NRAT QF_RDL")
LogLevel = Enum("LogLevel", "TRACE DEBUG INFO WARNING ERROR CRITICAL OFF")


def set_log_level(level: LogLevel) -> None:
    """Does nothing: efsolve keeps no log, and speaks through Python's warnings."""


@dataclass(slots=True)
class Config:
    """Only `precision` and `number_of_jobs` have an effect. efsolve chooses its own techniques."""

    precision: float = 0.001
    number_of_jobs: int = 1
    use_polytope: bool = False
    use_polytope_in_forall: bool = False
    use_worklist_fixpoint: bool = False
    use_local_optimization: bool = False
    nlopt_ftol_rel: float = 1e-6
    nlopt_ftol_abs: float = 1e-6
    nlopt_maxeval: int = 100
    nlopt_maxtime: float = 0.01
    brancher: object = None


def CheckSatisfiability(formula: object, config: Config | float, box: Box | None = None) -> Box | bool | None:
    """A Box of the free variables in the order of their creation, or None for `unsat`.

    Given a box to fill, it returns a bool instead. If neither answer is proved, it issues a warning and
    returns a box that was not refuted.
    """
    return _deliver(_decide([truth(formula)], [], config), box)


def Minimize(
    objective: object, formula: object, config: Config | float, box: Box | None = None
) -> Box | bool | None:
    """The same as `CheckSatisfiability`, for a point where the objective is least, within δ."""
    return _deliver(_decide([truth(formula)], [number(objective)], config), box)


def _deliver(result: Box | None, box: Box | None) -> Box | bool | None:
    if box is None:
        return result
    if result is not None:
        box.set(result)
    return result is not None


def _decide(
    formulas: Sequence[Term],
    objectives: Sequence[Term],
    config: Config | float,
    declared: Iterable[Variable] = (),
) -> Box | None:
    config = config if isinstance(config, Config) else Config(precision=float(config))
    variables = Variables([*declared, *owners(*formulas, *objectives)])
    formula = efsolve.all_of(formulas, binary_ranges(variables))
    solver = efsolve.Solver(delta=config.precision, jobs=config.number_of_jobs)
    solver.add(formula)
    for objective in objectives:
        solver.minimize(objective)
    left = stated_ranges(formula, variables)
    answer = solver.check() if objectives else _check_outward(solver, left)
    if answer.is_unsat:
        return None
    if answer.is_sat:
        witness = point(answer, variables)
        return witness if objectives or not answer.is_exact else widened(witness, formula, config.precision)
    reason = f"no headway beyond magnitude {_VAST}" if answer.reason == "work" else answer.reason
    message = f"the answer is unknown ({reason}): the box is not a model, only a part that was not refuted"
    warnings.warn(message, efsolve.SolverWarning, stacklevel=3)
    return left


def _check_outward(solver: efsolve.Solver, left: Box) -> Answer:
    """Decides the part near the origin before the rest. If only that is refuted, `left` becomes a vast part."""
    unbounded = [variable for variable, interval in left.items() if interval.is_unbounded()]
    answer = solver.check(work_limit=_FIRST_TRY if unbounded else None)
    if answer.reason != "work":
        return answer
    near = {variable: _near(left[variable]) for variable in unbounded}
    is_near = efsolve.all_of(efsolve.between(key.term, part.lb(), part.ub()) for key, part in near.items())
    with solver:
        solver.add(is_near)
        answer = solver.check()
    if not answer.is_unsat:
        return answer
    first = unbounded[0]
    left[first] = (
        Interval(near[first].ub(), inf) if left[first].ub() == inf else Interval(-inf, near[first].lb())
    )
    solver.add(~is_near)
    return solver.check(work_limit=_LEAST_BEYOND + _SHARE_BEYOND * answer.statistics["work"])


def _near(interval: Interval) -> Interval:
    lo, hi = interval.lb(), interval.ub()
    return Interval(min(hi, 0) - _VAST if lo == -inf else lo, max(lo, 0) + _VAST if hi == inf else hi)


class Context:
    """A stack of declarations, formulas and objectives."""

    version = efsolve.__version__

    def __init__(self, config: Config | None = None) -> None:
        self.config = Config() if config is None else copy(config)
        #: The ranges of the declared variables.
        self.box = Box()
        self._formulas: list[Term] = []
        self._objectives: list[Term] = []
        self._levels: list[tuple[Box, int, int]] = []

    def DeclareVariable(
        self, variable: Variable, lo: Any = -inf, hi: Any = inf, is_model_variable: bool = True
    ) -> None:
        # dReal's other form is `DeclareVariable(variable, is_model_variable)`.
        self.SetInterval(variable, -inf if isinstance(lo, bool) else lo, hi)

    def SetInterval(self, variable: Variable, lo: Any, hi: Any) -> None:
        self.box.Add(variable, *(end.Evaluate() if hasattr(end, "Evaluate") else end for end in (lo, hi)))

    def Assert(self, formula: object) -> None:
        self._formulas.append(truth(formula))

    def Minimize(self, objective: object) -> None:
        """Adds an objective, or a list of them. Earlier ones take priority."""
        self._objectives += map(number, objective if isinstance(objective, list) else [objective])

    def Maximize(self, objective: object) -> None:
        self._objectives.append(-number(objective))

    def CheckSat(self) -> Box | None:
        """As `CheckSatisfiability`, with the declared variables too."""
        if self.box.empty():
            return None
        numbers = [(key.term, ends) for key, ends in self.box.items() if key.get_type() is not Variable.Bool]
        ranges = [efsolve.between(term, ends.lb(), ends.ub()) for term, ends in numbers]
        return _decide([*ranges, *self._formulas], self._objectives, self.config, self.box.keys())

    def Push(self, levels: int = 1) -> None:
        self._levels += [
            (Box().set(self.box), len(self._formulas), len(self._objectives)) for _ in range(levels)
        ]

    def Pop(self, levels: int = 1) -> None:
        if levels > len(self._levels):
            raise RuntimeError(f"cannot pop {levels} level(s) of {len(self._levels)}")
        for _ in range(levels):
            self.box, formulas, objectives = self._levels.pop()
            del self._formulas[formulas:], self._objectives[objectives:]

    def SetOption(self, key: str, value: Any) -> None:
        """Of the options only ":precision" has an effect."""
        if key == ":precision":
            self.config.precision = float(value)

    def SetInfo(self, key: str, value: Any) -> None:
        """The same as `SetOption`."""
        self.SetOption(key, value)

    def SetLogic(self, logic: Logic) -> None:
        """Does nothing: every logic is read alike."""

    def Exit(self) -> None:
        """Does nothing: there is nothing to release."""
