import subprocess
from types import SimpleNamespace

import pytest
import ray_split
from benchexec.tools.template import BaseTool2
from efsolve_tool import Tool

import efsolve as ef


@pytest.mark.parametrize(
    "formula, result",
    [("(> x 1)", "true"), ("(< (* x x) 0)", "false"), ("(= (* x x) 2)", "unknown"), ("(> y", "ERROR")],
)
def test_benchexec_reads_each_answer(tmp_path, formula, result):
    path = tmp_path / "a.smt2"
    path.write_text(f"(declare-const x Real)(assert {formula})(check-sat)")
    tool = Tool()
    executable = tool.executable(BaseTool2.ToolLocator(use_path=True))
    command = tool.cmdline(executable, ["--timeout", "1"], SimpleNamespace(single_input_file=str(path)), None)
    ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    run = SimpleNamespace(output=ran.stdout.splitlines(), exit_code=SimpleNamespace(value=ran.returncode))
    assert tool.determine_result(run) == result
    assert tool.version(executable) == ef.__version__


def test_a_split_query_is_unsat_only_if_every_part_is():
    x, y = ef.reals("x y")
    parts = ray_split.split({x: (0, 4), y: (0, 2)}, 3)
    assert sum((part[x][1] - part[x][0]) * (part[y][1] - part[y][0]) for part in parts) == 8

    def answers(formula, **options):
        return [ray_split.solve_part(formula, part, options) for part in parts]

    refuted = answers(x * y > 9)
    assert ray_split.combine(refuted).is_unsat
    assert ray_split.combine(answers(x * y > 7.5)).is_sat
    assert ray_split.combine(refuted + answers(x * x == 2, exact=True, timeout=0.2)).is_unknown
