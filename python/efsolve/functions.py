"""The elementary functions. Each takes terms or numbers, or numpy arrays of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, overload

from .operators import Number
from .term import Term, call

if TYPE_CHECKING:
    from numpy.typing import NDArray


class _Unary(Protocol):
    @overload
    def __call__(self, x: Term | Number, /) -> Term: ...
    @overload
    def __call__(self, x: NDArray[Any], /) -> NDArray[Any]: ...


class _Binary(Protocol):
    @overload
    def __call__(self, a: Term | Number, b: Term | Number, /) -> Term: ...
    @overload
    def __call__(self, a: NDArray[Any], b: object, /) -> NDArray[Any]: ...
    @overload
    def __call__(self, a: Term | Number, b: NDArray[Any], /) -> NDArray[Any]: ...


def _function(name: str, doc: str, op: str | None = None, arity: int = 1) -> Any:
    def function(*operands: object) -> Any:
        if len(operands) != arity:
            raise TypeError(f"{name}() takes {arity} argument(s), not {len(operands)}")
        return call(op or name, *operands)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = doc
    return function


#: π itself, and not the double next to it.
pi = Term("real.pi", (), "Real")

sqrt: _Unary = _function("sqrt", "The square root, which is undefined below 0.")
exp: _Unary = _function("exp", "The exponential.")
log: _Unary = _function("log", "The natural logarithm, which is undefined at 0 and below.")
sin: _Unary = _function("sin", "The sine.")
cos: _Unary = _function("cos", "The cosine.")
tan: _Unary = _function("tan", "The tangent, which is undefined at its poles.")
asin: _Unary = _function("asin", "The inverse sine, which is undefined outside [-1, 1].")
acos: _Unary = _function("acos", "The inverse cosine, which is undefined outside [-1, 1].")
atan: _Unary = _function("atan", "The inverse tangent.")
sinh: _Unary = _function("sinh", "The hyperbolic sine.")
cosh: _Unary = _function("cosh", "The hyperbolic cosine.")
tanh: _Unary = _function("tanh", "The hyperbolic tangent.")
atan2: _Binary = _function("atan2", "`atan2(y, x)` is the angle of the point (x, y).", arity=2)
minimum: _Binary = _function("minimum", "The lesser of two numbers.", "min", arity=2)
maximum: _Binary = _function("maximum", "The greater of two numbers.", "max", arity=2)
