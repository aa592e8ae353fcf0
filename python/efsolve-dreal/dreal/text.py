"""Terms as dReal prints them."""

from collections.abc import Sequence

from efsolve import Term, smtlib
from efsolve.evaluation import operate
from efsolve.graph import fold, joined, pieces
from efsolve.term import COMPARISONS, QUANTIFIERS, constant, with_args

from .collect import collected

#: How tightly each sign binds. Any other operator's text is closed by parentheses of its own.
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2}
_CLOSED = 3
_SIGNS = {**{op: op for op in (*COMPARISONS, "and", "or")}, "=": "==", "distinct": "!="}


def digits(value: float) -> str:
    """The fewest digits that give the same double."""
    return repr(float(value)).removesuffix(".0")


def infix(term: Term) -> str:
    """A long sum is flat, as Python's parser takes only 200 levels of parentheses."""
    start = _operand(collected(fold(term, _folded)), _CLOSED)
    return "".join(part if isinstance(part, str) else "".join(pieces(part, _infix, {})) for part in start)


def prefix(term: Term) -> str:
    return "".join(
        pieces(term, lambda part: [_name(part)] if part.op == "variable" else smtlib.layout(part), {})
    )


def _folded(term: Term, args: list[Term]) -> Term:
    if args and term.sort != "Bool" and all(arg.op == "constant" for arg in args):
        values = [float(arg.value) for arg in args]
        try:
            return constant(values[1 if values[0] else 2] if term.op == "ite" else operate(term.op, *values))
        except (ValueError, ZeroDivisionError):
            pass  # It has no value, and is shown as written.
    return with_args(term, args)


def _name(variable: Term) -> str:
    return variable.name.rpartition("#")[0]


def _operand(term: Term, least: int) -> list[str | Term]:
    return [term] if _BINDING.get(term.op, _CLOSED) >= least else ["(", term, ")"]


def _list(start: str, terms: Sequence[Term], separator: str) -> list[str | Term]:
    layout = joined(start, terms, separator, ")")
    return [
        piece for part in layout for piece in ([part] if isinstance(part, str) else _operand(part, _CLOSED))
    ]


def _infix(term: Term) -> Sequence[str | Term]:
    op, args = term.op, term.args
    if op == "constant":
        return [str(term.value) if term.sort == "Bool" else digits(float(term.value))]
    if op == "variable":
        return [_name(term)]
    if op in _BINDING:
        return [*_operand(args[0], _BINDING[op]), f" {op} ", *_operand(args[1], _BINDING[op] + 1)]
    if op in _SIGNS:
        return _list("(", args, f" {_SIGNS[op]} ")
    if op in QUANTIFIERS:
        return [*joined(op + "({", args[:-1], ", ", "}. "), args[-1], ")"]
    if op == "ite":
        return ["(if ", args[0], " then ", *_operand(args[1], _CLOSED), *_list(" else ", args[2:], "")]
    return _list({"^": "pow", "not": "!"}.get(op, op) + "(", args, ", ")
