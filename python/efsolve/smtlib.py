"""Terms as SMT-LIB text, which is how they reach the solver."""

import re
from collections.abc import Sequence

from .graph import joined, pieces, post_order, shared
from .operators import Number
from .term import QUANTIFIERS, Term, Variable

_TOKEN = re.compile(r'"[^"]*"|\|[^|]*\||;.*|[()]|[^\s"|;()]+')
_SIMPLE = re.compile(r"[A-Za-z][A-Za-z0-9_!]*")
_KEYWORDS = {
    "as",
    "exists",
    "forall",
    "let",
    "match",
    "par",
    "assert",
    "echo",
    "exit",
    "pop",
    "push",
    "reset",
}


def declaration(variable: Variable) -> str:
    return f"(declare-const {_symbol(variable.name)} {variable.sort})"


def text(root: Term) -> str:
    """A term's text. A `let` names each shared part, so the length is linear in the size of the graph."""
    quantified: dict[int, str] = {}
    for term in post_order([root]):
        if term.op in QUANTIFIERS:
            binders = " ".join(f"({_symbol(bound.name)} {bound.sort})" for bound in term.args[:-1])
            quantified[id(term)] = f"({term.op} ({binders}) {_scope(term.args[-1], quantified)})"
    return _scope(root, quantified)


def _scope(root: Term, quantified: dict[int, str]) -> str:
    """No `let` may take a part out of its quantifier, so each body has its own."""
    known = dict(quantified)
    lets: list[str] = []
    for term in shared(root, lambda term: () if term.op in QUANTIFIERS else term.args):
        name = f"!{len(lets)}"
        lets.append(f"(let (({name} {''.join(pieces(term, layout, known))}))\n  ")
        known[id(term)] = name
    return "".join([*lets, *pieces(root, layout, known), ")" * len(lets)])


def layout(term: Term) -> Sequence[str | Term]:
    if term.args:
        return joined(f"({term.op} ", term.args, " ", ")")
    if term.op == "constant":
        return [_literal(term.value)]
    return [_symbol(term.name) if term.op == "variable" else term.op]


def _symbol(name: str) -> str:
    return name if _SIMPLE.fullmatch(name) and name not in _KEYWORDS else f"|{name}|"


def _literal(value: Number) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    numerator, denominator = value.as_integer_ratio()
    numerator = abs(numerator)
    size = str(numerator) if isinstance(value, int) else f"{numerator}.0"
    if denominator != 1:
        size = f"(/ {size} {denominator}.0)"
    return f"(- {size})" if value < 0 else size


def problem_of(script: str) -> str:
    """A valid script up to its first `check-sat` or `exit`, with the assumptions of that one asserted."""
    tokens = (token for token in _TOKEN.finditer(script.removeprefix("\ufeff")) if token[0][0] != ";")
    commands: list[str] = []
    words: list[str] = []
    depth = start = 0
    for token in tokens:
        if depth == 0:
            if token[0] != "(":
                raise ValueError("a .dr problem cannot be written as SMT-LIB")
            words, start = [], token.start()
        words.append(token[0])
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth > 0:
            continue
        if words[1] == "exit" or words[1].startswith("check-sat"):
            assumptions = {"check-sat": words[2:-1], "check-sat-assuming": words[3:-2]}.get(words[1])
            if assumptions:
                commands.append(f"(assert (and true {' '.join(assumptions)}))")
            break
        commands.append(token.string[start : token.end()])
    return "\n".join(commands)
