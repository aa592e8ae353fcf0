import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import efsolve as ef
from efsolve.graph import post_order

x, y = ef.reals("x y")
p, q = ef.booleans("p q")


def test_text_reads_back_as_the_same_value():
    term = (x - (y - 1)) / (2 * y) ** -x - -(x**2) + ef.atan2(x, y) * ef.minimum(x, Fraction(1, 3))
    read = eval(repr(term), {**vars(ef), "x": x, "y": y})
    assert ef.evaluate(read, {x: 0.7, y: 1.3}) == pytest.approx(ef.evaluate(term, {x: 0.7, y: 1.3}))


@pytest.mark.parametrize(
    "name", ["sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]
)
def test_derivatives_agree_with_differences(name):
    term = getattr(ef, name)(x * y) * x**3 / (1 + y**x) - ef.atan2(x, y)
    above, below = (ef.evaluate(term, {x: 0.4 + step, y: 0.9}) for step in (1e-6, -1e-6))
    assert ef.evaluate(ef.diff(term, x), {x: 0.4, y: 0.9}) == pytest.approx((above - below) / 2e-6, abs=1e-6)


def test_a_derivative_is_linear_in_the_size_of_a_network():
    layer = np.array([x, y])
    for _ in range(6):
        layer = np.tanh(np.full((10, len(layer)), 0.3) @ layer)
    network = layer.sum()
    assert len(post_order([ef.diff(network, x)])) < 3 * len(post_order([network]))


def test_arrays_broadcast_on_either_side():
    weights = np.array([2.0, 3.0])
    for terms in (weights * x, x * weights):
        assert [ef.evaluate(term, {x: 2}) for term in terms] == [4, 6]
    assert ef.evaluate(np.float64(1) < x, {x: 0}) is False


def test_a_deep_term_is_pickled_and_solved():
    term = x
    for _ in range(5000):
        term = term + 1
    copy = pickle.loads(pickle.dumps(term))
    assert ef.solve(copy == 0)[x] == pytest.approx(-5000, abs=1e-2)


def test_substitution_captures_nothing():
    has_no_greater = ef.forall({y: (0, 1)}, y <= x)
    assert ef.solve(ef.substitute(has_no_greater, {x: y}), y <= 0.5).is_unsat


@pytest.mark.parametrize(
    "mistake, error, words",
    [
        (lambda: 0 < x < 1, TypeError, "between"),
        (lambda: x + p, TypeError, "`p` is a formula"),
        (lambda: x & p, TypeError, "`x` is a number"),
        (lambda: x + math.nan, ValueError, "finite"),
        (lambda: x == "1", TypeError, "expected a term"),
        (lambda: ef.forall([x + 1], p), TypeError, "expected a variable"),
        (lambda: ef.diff(abs(x), x), ValueError, "not smooth"),
        (lambda: ef.solve(x > 0, ef.Variable("x", "Int") > 0), TypeError, "names both"),
    ],
)
def test_mistakes_are_named(mistake, error, words):
    with pytest.raises(error, match=words):
        mistake()
