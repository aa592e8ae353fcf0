"""Terms as Python would spell them, for people to read."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING

from .graph import joined, pieces

if TYPE_CHECKING:
    from .term import Term

#: A term that shares its parts can be exponentially long when it is written out.
_MAX_PIECES = 2000

#: The sign of each operator, and how tightly it binds.
_SIGNS = {
    **{op: (op, 1) for op in ("<", "<=", ">", ">=")},
    "=": ("==", 1),
    "distinct": ("!=", 1),
    "or": ("|", 2),
    "and": ("&", 3),
    "+": ("+", 4),
    "-": ("-", 4),
    "*": ("*", 5),
    "/": ("/", 5),
    "^": ("**", 7),
}
_PREFIX, _ATOM = 6, 8
_NAMES = {"=>": "implies", "min": "minimum", "max": "maximum", "real.pi": "pi"}


def abridged(term: Term) -> str:
    """The text of a term, with "..." for the rest of a very long one."""
    start = list(islice(pieces(term, _layout, {}), _MAX_PIECES + 1))
    return "".join(start if len(start) <= _MAX_PIECES else [*start, "..."])


def _binding(term: Term) -> int:
    if term.op == "constant":
        return 5 if "/" in str(term.value) else _PREFIX if term.value < 0 else _ATOM
    if term.op in ("-", "not") and len(term.args) == 1:
        return _PREFIX
    return _SIGNS[term.op][1] if term.op in _SIGNS else _ATOM


def _operand(term: Term, least: int) -> list[str | Term]:
    return [term] if _binding(term) >= least else ["(", term, ")"]


def _layout(term: Term) -> Sequence[str | Term]:
    op, args, binding = term.op, term.args, _binding(term)
    if op == "constant":
        return [str(term.value)]
    if op == "variable":
        return [term.name.partition("!")[0]]
    if op in ("forall", "exists"):
        return [*joined(f"{op}([", args[:-1], ", ", "], "), args[-1], ")"]
    if binding == _PREFIX:
        return ["~" if op == "not" else "-", *_operand(args[0], _PREFIX)]
    if op not in _SIGNS:
        name = _NAMES.get(op, op)
        return joined(f"{name}(", args, ", ", ")") if args else [name]
    groups_left = op != "^" and binding > 1
    layout = _operand(args[0], binding if groups_left else binding + 1)
    for arg in args[1:]:
        layout += [f" {_SIGNS[op][0]} ", *_operand(arg, binding + 1)]
    return layout
