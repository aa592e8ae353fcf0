import copy
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import dreal as dr
import efsolve
from dreal import And, Box, CheckSatisfiability, Interval, Variable

x, y = Variable("x"), Variable("y")
b = Variable("b", Variable.Bool)


def test_a_model_has_the_variables_in_the_order_of_their_creation():
    first, second = Variable("same"), Variable("same")
    box = CheckSatisfiability(And(second == 2, first == 1, b), 1e-6)
    assert [key.get_id() for key in box.keys()] == [b.get_id(), first.get_id(), second.get_id()]  # noqa: SIM118
    assert [box[index].mid() for index in range(3)] == [1, 1, 2]
    with pytest.raises(KeyError, match="`x` is not"):
        box[x]


def test_none_is_for_unsat_alone():
    assert CheckSatisfiability(And(x * x + y * y < 1, x + y > 1.5), 0.001) is None
    assert CheckSatisfiability(dr.Formula.TRUE(), 0.001)
    with pytest.warns(efsolve.SolverWarning, match="not a model"):
        box = CheckSatisfiability(And(x >= 0, dr.sin(x) > 0.5, dr.sin(dr.sqrt(x * x + 1e-9)) < 0.4), 0.001)
    assert box[x].ub() == math.inf and box[x].mid() > 1e300


def test_all_of_a_model_satisfies_the_formula():
    formula = And(x * x + y * y < 4, x > 0.5, dr.Or(dr.log(y) > 0.2, dr.tan(x) ** 3 < -50))
    box = CheckSatisfiability(formula, 0.01)
    assert box[x].diam() > 0
    for corner in [{x: a, y: c} for a in (box[x].lb(), box[x].ub()) for c in (box[y].lb(), box[y].ub())]:
        assert formula.Evaluate(corner)


def test_a_binary_variable_is_0_or_1():
    bit = Variable("bit", Variable.Binary)
    assert CheckSatisfiability(bit * bit > 2, 0.001) is None
    assert CheckSatisfiability(And(x < 1.5, dr.forall([bit], x >= bit)), 0.001)[x].lb() >= 0.999


def test_a_context_pops_its_ranges_and_objectives():
    context = dr.Context()
    context.DeclareVariable(x, -1, 2)
    context.Push(1)
    context.SetInterval(x, 3, 4)
    context.Minimize(x)
    assert context.CheckSat()[x].mid() == pytest.approx(3, abs=0.01)
    context.Pop(1)
    context.Maximize(x)
    assert context.CheckSat()[x].mid() == pytest.approx(2, abs=0.01)


def test_dreals_faults_are_not_copied():
    with pytest.raises(TypeError, match="And"):
        0 < x < 1  # noqa: B015
    assert y in [x, y]
    assert str(np.float64(1) < x) == "(x > 1)"
    first = alias = x + 1
    alias += 1
    assert str(first) == "(1 + x)"
    assert str(0.123456789012345 * x + y) == "(0.123456789012345 * x + y)"


@pytest.mark.parametrize(
    "two", [2, np.float32(2), np.int64(2), sympy.Integer(2), Fraction(2), np.array([2.0])]
)
def test_any_number_is_an_operand(two):
    assert (x * two).Evaluate({x: 3}) == dr.Expression(two).Evaluate() * 3 == 6


def test_terms_are_elements_of_arrays():
    state = np.array([x, y])
    value = state @ np.array([[2.0, 1.0], [1.0, 3.0]]) @ state + (state**2).sum() + (x * np.ones(2)).sum()
    assert value.Evaluate({x: 1, y: 2}) == 25
    assert value.Differentiate(y).Evaluate({x: 1, y: 2}) == 18
    assert copy.deepcopy(state)[0] is x


def draw(rng, depth):
    if depth == 0:
        return rng.choice([x, y, dr.Expression(rng.choice([0, 1, -1, 2, 0.1]))])
    a, c = draw(rng, depth - 1), draw(rng, rng.randrange(depth))
    return rng.choice([a + c, a - c, a * c, -a, a / (2 + c * c), a**2, a - a, a / 3, dr.sin(a), dr.Max(a, c)])


def test_printing_and_expanding_keep_the_value():
    rng, names = random.Random(0), {"x": 0.7, "y": -1.2, "sin": math.sin}
    for _ in range(300):
        term = draw(rng, 4)
        value = pytest.approx(term.Evaluate({x: 0.7, y: -1.2}), abs=1e-9)
        assert eval(str(term), names) == value
        assert term.Expand().Evaluate({x: 0.7, y: -1.2}) == value


def test_a_long_sum_is_read_by_python_and_sympy():
    total = sum(dr.tanh(k * x) ** 2 for k in range(1, 300))
    assert eval(str(total), {"x": 100, "tanh": math.tanh}) == 299
    assert sympy.sympify(str(((x + y) * (x - y)).Expand())) == sympy.sympify("x**2 - y**2")


def test_evaluation_errors():
    with pytest.raises(ValueError):
        dr.log(x).Evaluate({x: -1})
    for action in (lambda: (1 / x).Evaluate({x: 0}), (x + 1).Evaluate, lambda: abs(x).Differentiate(x)):
        with pytest.raises(RuntimeError):
            action()


def test_transformations_of_formulas():
    formula = dr.Not(dr.Iff(b, dr.if_then_else(x > 0, x, -2 * x) >= 1))
    plain = dr.EliminateIfThenElse(formula)
    weak, strong = dr.DeltaWeaken(plain, 0.1), dr.DeltaStrengthen(plain, 0.1)
    assert "if" not in str(plain)
    truths = [
        [f.Evaluate({x: at, b: False}) for f in (strong, formula, plain, weak)]
        for at in (0.8, 0.95, 1.05, -1)
    ]
    assert truths == [[0, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 1], [1, 1, 1, 1]]


def test_intervals_round_outward():
    third = Interval(1) / 3
    assert (
        Fraction(third.lb())
        < Fraction(1, 3)
        < Fraction(third.ub())
        == Fraction(math.nextafter(third.lb(), 1))
    )
    assert Interval(1, 2) / Interval(0, 4) == Interval(0.25, math.inf)
    assert Interval(1, 2) / Interval(-1, 1) == Interval() * Interval(2)
    assert dr.sqrt(Interval(-2, -1)).is_empty()


@pytest.mark.parametrize(
    "name",
    [
        "sqrt",
        "exp",
        "log",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "atan2",
        "pow",
    ],
)
def test_an_interval_holds_each_value(name):
    rng, checked = random.Random(0), 0
    for _ in range(300):
        points = [
            sorted(rng.uniform(-4, 4) for _ in range(3)) for _ in range(2 if name in ("atan2", "pow") else 1)
        ]
        try:
            value = getattr(math, name)(*(middle for _, middle, _ in points))
        except ValueError:
            continue
        assert value in getattr(dr, name)(*(Interval(lo, hi) for lo, _, hi in points))
        checked += 1
    assert checked > 50


def test_a_box_owns_its_intervals():
    box = Box([x, y])
    box[x] = Interval.ONE
    box[x].set_empty()
    assert box.empty() and Interval(1) == Interval.ONE
