"""Walks over terms. None recurses, and each visits a shared part once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from .term import Term

T = TypeVar("T")

Parts = Callable[["Term"], Sequence["Term"]]
#: The text of one term: strings, with its parts where their texts go.
Layout = Callable[["Term"], Sequence["str | Term"]]

arguments: Parts = attrgetter("args")


def post_order(roots: Iterable[Term], parts: Parts = arguments) -> list[Term]:
    """The roots and all their parts, each after its own parts."""
    order: list[Term] = []
    seen: set[int] = set()
    path: list[Term] = []
    unvisited = [iter(roots)]
    while unvisited:
        for term in unvisited[-1]:
            if id(term) not in seen:
                seen.add(id(term))
                if term.args:
                    path.append(term)
                    unvisited.append(iter(parts(term)))
                    break
                order.append(term)
        else:
            unvisited.pop()
            if path:
                order.append(path.pop())
    return order


def fold(root: Term, combine: Callable[[Term, list[T]], T], parts: Parts = arguments) -> T:
    """The root's value, where `combine` gives a term's value from those of its parts."""
    values: dict[int, T] = {}
    for term in post_order([root], parts):
        values[id(term)] = combine(term, [values[id(part)] for part in parts(term)])
    return values[id(root)]


def shared(root: Term, parts: Parts = arguments) -> list[Term]:
    """The compound parts that are used more than once, each after its own parts."""
    compounds = [term for term in post_order([root], parts) if term.args]
    uses = Counter(id(part) for term in compounds for part in parts(term))
    return [term for term in compounds if uses[id(term)] > 1]


def pieces(root: Term, layout: Layout, known: Mapping[int, str]) -> Iterator[str]:
    """A term's text, piece by piece. `known` has, by their `id`, the texts to use for some parts."""
    pending: list[str | Term] = [root]
    while pending:
        piece = pending.pop()
        if isinstance(piece, str):
            yield piece
        elif id(piece) in known:
            yield known[id(piece)]
        else:
            pending += reversed(layout(piece))


def joined(start: str, terms: Iterable[Term], separator: str, end: str) -> list[str | Term]:
    """The layout of a list."""
    return [start, *[piece for term in terms for piece in (separator, term)][1:], end]
