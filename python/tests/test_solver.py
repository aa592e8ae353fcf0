import doctest
import math
import pickle
import re
import signal
import subprocess
import threading
from fractions import Fraction
from pathlib import Path

import pytest

import efsolve as ef

ROOT = Path(__file__).parents[2]
x, y, c = ef.reals("x y c")


def endless():
    """Unsatisfiable, with nothing but bisection in 30 dimensions to show it."""
    xs = ef.reals(" ".join(f"x{i}" for i in range(30)))
    waves = sum(ef.sin(40 * a * b + i) * ef.cos(a + 7 * b) for i, a in enumerate(xs) for b in xs[:i])
    return [waves > 400, *(ef.between(one, -3, 3) for one in xs)]


def test_the_three_answers():
    found = ef.solve(ef.between(x, 0, 3), ef.sin(x) == 0.5, x > 1, delta=1e-6)
    assert found.is_sat and found[x] == pytest.approx(5 * math.pi / 6, abs=1e-4)
    assert ef.solve(ef.sin(x) > 1.5).is_unsat
    undecided = ef.solve(endless(), timeout=0.05)
    assert (undecided.status, undecided.reason, undecided.model) == ("unknown", "timeout", None)
    assert ef.solve(endless(), work_limit=10**6).reason == "work"
    with pytest.raises(TypeError, match="three answers"):
        bool(found)


def test_values_are_exact_and_of_their_sorts():
    (n,), (p,) = ef.integers("n"), ef.booleans("p")
    answer = ef.solve(3 * x == 1, n * n == 49, n < 0, p == (n < x), exact=True)
    assert (answer.status, answer.model) == ("sat", {"x": Fraction(1, 3), "n": -7, "p": True})
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_quantifiers_alternate():
    def is_reached(top):
        return ef.forall({x: (0, top)}, ef.exists({y: (0, 2)}, ef.sin(y) >= x))

    assert ef.solve(is_reached(0.9)).is_sat
    assert ef.solve(is_reached(1.1)).is_unsat


def test_an_optimum_has_bounds():
    answer = ef.solve(ef.between(x, 0, 3), maximize=x * ef.exp(-x), delta=1e-5)
    ((lower, upper),) = answer.bounds
    assert lower <= 1 / math.e <= upper < lower + 1e-4


def test_the_stack_forgets():
    solver = ef.Solver()
    solver.add(x > 1)
    with solver:
        solver.add(x < 0)
        assert solver.check().is_unsat
    assert solver.check().is_sat


def test_a_proof_holds_for_its_own_problem_alone():
    solver, other = ef.Solver(), ef.Solver()
    solver.add(ef.between(x, 0, 3), ef.sin(x) + ef.cos(x) > 1.5)
    other.add(ef.between(x, 0, 3), ef.sin(x) + ef.cos(x) > 1.3)
    proof = solver.check(certify=True).proof
    assert solver.verify(proof).is_unsat
    with pytest.raises(ef.Error):
        other.verify(proof)


def test_smtlib_goes_in_and_out():
    solver = ef.Solver(delta=1e-4)
    constants = solver.load(ROOT / "smt2/booth.smt2")
    assert solver.check().is_sat
    solver.add(next(iter(constants.values())) > 1000)
    printed = subprocess.run(
        ["efsolve", "--in"], input=solver.to_smt2(), text=True, capture_output=True, check=True
    )
    assert printed.stdout == "unsat\n"
    with pytest.raises(ef.Error, match="2:10"):
        solver.load("(declare-const z Real)\n(assert (zz z))")


def test_an_undefined_term_is_warned_of():
    with pytest.warns(ef.SolverWarning, match='undefined="unspecified"'):
        assert ef.solve(x < 0, ef.sqrt(x) > 1).is_unsat


def test_ctrl_c_stops_a_search_that_lets_other_threads_run():
    formulas = endless()
    solver = ef.Solver(timeout=60)
    solver.add(formulas)
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt) as stopped:
            solver.check()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert stopped.traceback[-1].name == "_decide"


def test_the_docstring():
    assert doctest.testmod(ef) == (0, 4)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/dreal.md"])
def test_the_manual(page):
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0 and failed == 0
