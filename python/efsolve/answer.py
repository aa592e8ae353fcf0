"""What a solver proved."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from .evaluation import evaluate
from .term import Sort, Term, Variable, variables

if TYPE_CHECKING:
    from ._native import Reply

Value = bool | int | Fraction


class SolverWarning(UserWarning):
    """An answer may say less than it seems to."""


@dataclass(frozen=True)
class Answer:
    """One of three answers. Test `is_sat`, `is_unsat` or `is_unknown`, and read values as `answer[x]`."""

    #: "sat" takes the place of "delta-sat" under the option `exact`.
    status: Literal["unsat", "delta-sat", "sat", "unknown"]
    #: The exact value of each free variable, by name, at a point that is proved to satisfy the formulas.
    model: dict[str, Value] | None
    #: Why the answer is "unknown", such as "timeout".
    reason: str | None
    #: Proved lower and upper bounds on the optimum of each objective, after a timeout too.
    bounds: list[tuple[float, float]]
    #: Whether the model is proved to need no weakening.
    is_exact: bool = field(repr=False)
    #: By how much the model may miss each comparison.
    delta: float = field(repr=False)
    #: Under the option `certify`, the proof that the checker confirmed.
    proof: str | None = field(repr=False)
    #: Each was also issued as a `SolverWarning`.
    warnings: list[str] = field(repr=False)
    #: The search's counters.
    statistics: dict[str, int] = field(repr=False)

    @property
    def is_sat(self) -> bool:
        """Whether there is a model: the status is "delta-sat" or "sat"."""
        return self.model is not None

    @property
    def is_unsat(self) -> bool:
        """Whether the formulas are proved to have no solution."""
        return self.status == "unsat"

    @property
    def is_unknown(self) -> bool:
        """Whether neither was proved."""
        return self.status == "unknown"

    def __bool__(self) -> bool:
        raise TypeError("there are three answers, so test `is_sat`, `is_unsat` or `is_unknown`")

    def __getitem__(self, key: Term | str) -> float:
        """The value at the model of a variable, a name or any term: a float, or else an int or a bool."""
        if isinstance(key, Term) and not isinstance(key, Variable):
            return evaluate(key, {variable: self[variable] for variable in variables(key)})
        if self.model is None:
            raise LookupError(f"the answer is {self.status}, so there is no model")
        name = key if isinstance(key, str) else key.name
        if name not in self.model:
            raise KeyError(f"`{name}` is not a free variable of the problem")
        value = self.model[name]
        return float(value) if isinstance(value, Fraction) else value


def from_reply(reply: Reply) -> Answer:
    has_model = reply["answer"] in ("delta-sat", "sat")
    return Answer(
        status=reply["answer"],
        model={name: _value(sort, text) for name, sort, text in reply["values"]} if has_model else None,
        reason=reply["reason"],
        bounds=reply["bounds"],
        is_exact=reply["is_exact"],
        delta=reply["delta"],
        proof=reply["proof"],
        warnings=[
            text.replace("--undefined unspecified", 'undefined="unspecified"') for text in reply["warnings"]
        ],
        statistics=dict(reply["statistics"]),
    )


def _value(sort: Sort, text: str) -> Value:
    return text == "true" if sort == "Bool" else int(text) if sort == "Int" else Fraction(text)
