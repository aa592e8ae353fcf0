"""A stack of formulas and objectives, and the means to decide it."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from . import _native, smtlib
from .answer import Answer, SolverWarning, from_reply
from .logic import formulas_in
from .term import Term, Variable, as_term, expect, named, variables


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `Solver`, `Solver.check` and `solve`."""

    #: How far a model may miss each comparison. By default a loaded script's `:precision`, or else 0.001.
    delta: float | None = None
    #: Accept only a model that needs no weakening.
    exact: bool = False
    #: What a comparison with a term such as `sqrt(-1)` is. To prove a goal, use "unspecified".
    undefined: Literal["false", "unspecified"] = "false"
    #: Answer only with a proof that the checker has confirmed.
    certify: bool = False
    #: The seconds that each check may take.
    timeout: float | None = None
    #: The work that each check may do, in units of roughly a nanosecond. Unlike time, it repeats exactly.
    work_limit: int | None = None
    #: Threads; 0 means one a core.
    jobs: int = 1
    #: The seed of the search's random choices.
    seed: int = 0

    def __post_init__(self) -> None:
        if self.undefined not in ("false", "unspecified"):
            raise ValueError(f'`undefined` is "false" or "unspecified", not {self.undefined!r}')
        if self.delta is not None and not self.delta > 0:
            raise ValueError(f"`delta` must be above 0, not {self.delta!r}")
        for name in ("timeout", "work_limit", "jobs", "seed"):
            value = getattr(self, name)
            if value is not None and not value >= 0:
                raise ValueError(f"`{name}` must be 0 or more, not {value!r}")


class Solver:
    """Decides formulas. The keyword arguments are the fields of `Options`.

    `with solver:` is a `push`, and a `pop` at its end.
    """

    def __init__(self, **options: Any) -> None:
        self.options = Options(**options)
        self._scripts: list[str] = []
        self._commands: list[tuple[str, Term]] = []
        self._levels: list[tuple[int, int]] = []

    def add(self, *formulas: object) -> None:
        """Asserts formulas, or lists or arrays of them."""
        self._commands += [("assert", formula) for formula in formulas_in(formulas)]

    def minimize(self, objective: object) -> None:
        """Asks for a model at which a term is least, within δ. Earlier objectives take priority."""
        self._commands.append(("minimize", expect(as_term(objective), is_formula=False)))

    def maximize(self, objective: object) -> None:
        """Asks for a model at which a term is greatest, within δ. Earlier objectives take priority."""
        self._commands.append(("maximize", expect(as_term(objective), is_formula=False)))

    def load(self, script: str | os.PathLike[str]) -> dict[str, Variable]:
        """Adds an SMT-LIB script up to its first `check-sat`, or a .dr problem: a text, or a `Path`.

        Returns, by name, the constants of all scripts so far, for use in terms. Scripts come before
        whatever else is added, so they cannot use Python's variables. A mistake raises `Error`, which
        gives its line and column, and changes nothing.
        """
        text = script if isinstance(script, str) else Path(script).read_text(encoding="utf-8-sig")
        constants = _native.constants([*self._scripts, text])
        self._scripts.append(text)
        return {name: named(name, sort) for name, sort in constants}

    def push(self) -> None:
        """Opens a level of the stack."""
        self._levels.append((len(self._scripts), len(self._commands)))

    def pop(self) -> None:
        """Forgets all that was added since the matching `push`."""
        if not self._levels:
            raise IndexError("pop with no matching push")
        scripts, commands = self._levels.pop()
        del self._scripts[scripts:], self._commands[commands:]

    def __enter__(self) -> "Solver":  # noqa: PYI034 (Python 3.10 has no Self)
        self.push()
        return self

    def __exit__(self, *exception: object) -> None:
        self.pop()

    def check(self, **options: Any) -> Answer:
        """Decides the formulas and optimises the objectives. Options hold for this call alone.

        Other threads run meanwhile, and Ctrl-C raises KeyboardInterrupt.
        """
        return self._decide(options, None)

    def verify(self, proof: str, **options: Any) -> Answer:
        """The answer that a proof gives, found with no search. Raises `Error` unless the proof is valid."""
        return self._decide(options, proof)

    def to_smt2(self) -> str:
        """The problem as a script for the `efsolve` command. Of the options it holds δ alone."""
        delta = self.options.delta
        precision = "" if delta is None else f"(set-option :precision {float(delta)!r})"
        parts = [*map(smtlib.problem_of, self._scripts), precision, self._own_script(), "(check-sat)\n"]
        return "\n".join(filter(None, parts))

    def _own_script(self) -> str:
        has_both = self._scripts and self._commands
        declared = dict(_native.constants(self._scripts)) if has_both else {}
        free = variables(*(term for _, term in self._commands))
        lines = [smtlib.declaration(one) for one in free if declared.get(one.name) != one.sort]
        return "\n".join(lines + [f"({command} {smtlib.text(term)})" for command, term in self._commands])

    def _decide(self, options: dict[str, Any], proof: str | None) -> Answer:
        settings = replace(self.options, **options) if options else self.options
        answer = from_reply(_native.decide([*self._scripts, self._own_script()], settings, proof))
        for warning in answer.warnings:
            warnings.warn(warning, SolverWarning, stacklevel=3)
        return answer


def solve(*formulas: object, minimize: object = None, maximize: object = None, **options: Any) -> Answer:
    """Decides formulas in one call, with at most one objective. The options are the fields of `Options`."""
    if minimize is not None and maximize is not None:
        raise TypeError("for several objectives use a Solver, which takes them in order")
    solver = Solver(**options)
    solver.add(*formulas)
    if minimize is not None:
        solver.minimize(minimize)
    if maximize is not None:
        solver.maximize(maximize)
    return solver._decide({}, None)
