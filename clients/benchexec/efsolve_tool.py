"""BenchExec's tool-info module for efsolve. docs/clients.md says how to use it."""

from collections.abc import Sequence
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2

#: As for BenchExec's other SMT solvers, "true" is `sat` and "false" is `unsat`.
_RESULTS: dict[str, str] = {"sat": result.RESULT_TRUE_PROP, "unsat": result.RESULT_FALSE_PROP}


class Tool(BaseTool2):  # type: ignore[misc]
    """efsolve, an SMT solver for the reals. It runs with `--exact`, since `delta-sat` is not `sat`."""

    def name(self) -> str:
        return "efsolve"

    def executable(self, tool_locator: Any) -> str:
        return str(tool_locator.find_executable("efsolve"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="efsolve")).split()[0]

    def cmdline(self, executable: str, options: Sequence[str], task: Any, rlimits: Any) -> list[str]:
        exact = [] if "--exact" in options else ["--exact"]
        return [executable, *exact, *options, task.single_input_file]

    def determine_result(self, run: Any) -> str:
        answers = [line for line in run.output if line in (*_RESULTS, "unknown")]
        if run.exit_code.value != 0 or not answers:
            return str(result.RESULT_ERROR)
        return _RESULTS.get(answers[-1], result.RESULT_UNKNOWN)
