#!/usr/bin/env python3
"""Reproduces Table 1 and the two Lyapunov functions of the paper, and writes docs/paper.md."""

import argparse
import json
import math
import platform
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Each column's heading and flags.
MODES = {
    "No L-Opt.": ["--paper", "--no-local-optimization"],
    "L-Opt.": ["--paper"],
    "Default": [],
}

# Table 1 as printed: each row's file, name, and seconds without and with local optimisation.
TABLE_1 = [
    ("ackley-2d", "Ackley 2D", 0.0579, 0.0047),
    ("ackley-4d", "Ackley 4D", 8.2256, 0.1930),
    ("aluffi-pentini", "Aluffi Pentini", 0.0321, 0.1868),
    ("beale", "Beale", 0.0317, 0.0615),
    ("bohachevsky-1", "Bohachevsky1", 0.0094, 0.0020),
    ("booth", "Booth", 0.5035, 0.0020),
    ("brent", "Brent", 0.0095, 0.0017),
    ("bukin-6", "Bukin6", 0.0093, 0.0083),
    ("cross-in-tray", "Cross in Tray", 0.5669, 0.1623),
    ("easom", "Easom", 0.0061, 0.0030),
    ("egg-holder", "EggHolder", 0.0446, 0.0211),
    ("holder-table-2", "Holder Table2", 52.9152, 41.7004),
    ("levi-13", "Levi N13", 0.1383, 0.0034),
    ("ripple-1", "Ripple 1", 0.0059, 0.0065),
    ("schaffer-f6", "Schaffer F6", 0.0531, 0.0056),
    ("testtube-holder", "Testtube Holder", 0.0636, 0.0035),
    ("trefethen", "Trefethen", 3.0689, 1.4916),
    ("w-wavy", "W Wavy", 0.1234, 0.0138),
    ("zettl", "Zettl", 0.0070, 0.0069),
    ("rosenbrock-cubic", "Rosenbrock Cubic", 0.0045, 0.0036),
    ("rosenbrock-disk", "Rosenbrock Disk", 0.0036, 0.0028),
    ("mishra-bird", "Mishra Bird", 1.8496, 0.9122),
    ("townsend", "Townsend", 2.6216, 0.5817),
    ("simionescu", "Simionescu", 0.0064, 0.0048),
]

# The file, the system's name, and the seconds that the paper reports.
LYAPUNOV = [
    ("lyapunov-pendulum", "Normalised pendulum", 44.184),
    ("lyapunov-mathieu", "Damped Mathieu system", 26.533),
]

# A run shorter than this is mostly noise, so it is repeated.
SHORT_SECONDS = 1.0
REPEATS = 5


@dataclass(frozen=True)
class Run:
    seconds: float
    values: list[float]
    """Of the terms asked for, at the witness. Empty if there is no witness."""
    failure: str = ""


@dataclass(frozen=True)
class Solver:
    command: Path
    timeout: float

    def call(self, script: str, flags: list[str]) -> tuple[float, subprocess.CompletedProcess[str]]:
        arguments = [str(self.command), "--in", "--json", "--timeout", str(self.timeout), *flags]
        start = time.perf_counter()
        done = subprocess.run(arguments, input=script, capture_output=True, text=True, check=True)
        return time.perf_counter() - start, done

    def run(self, script: str, flags: list[str], terms: list[str]) -> Run:
        seconds, done = self.call(f"{script} (get-value ({' '.join(terms)}))", flags)
        result = json.loads(done.stdout)
        if result["answer"] != "delta-sat":
            return Run(seconds, [], result["reason"] or result["answer"])
        if seconds < SHORT_SECONDS:
            seconds = min(self.call(script, flags)[0] for _ in range(REPEATS))
        # Under --json the other replies go to standard error.
        return Run(seconds, [value(term, done.stderr) for term in terms])


def value(term: str, reply: str) -> float:
    """A term's value in a `get-value` reply: a fraction, or an interval so narrow that one end will do."""
    fraction = r"(?:\(/ )?(\(- )?(\d+)\)?(?: (\d+))?"
    found = re.search(rf"\({re.escape(term)} (?:\(interval \(closed )?{fraction}", reply)
    if not found:
        sys.exit(f"cannot read the value of {term} in {reply!r}")
    minus, numerator, denominator = found.groups()
    return (-1 if minus else 1) * int(numerator) / int(denominator or 1)


def read(problem: str) -> str:
    return (ROOT / "smt2" / f"{problem}.smt2").read_text()


def table(headings: list[str], rows: list[list[str]], text_columns: int = 1) -> str:
    rule = ["---" if column < text_columns else "---:" for column in range(len(headings))]
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, rule, *rows])


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.1f}"


def duration(run: Run) -> str:
    return run.failure or milliseconds(run.seconds)


def fixed(number: float) -> str:
    # Adding zero turns a rounded -0.0 into 0.0.
    return f"{round(number, 5) + 0.0:.5f}"


def optimisation(solver: Solver) -> tuple[str, str]:
    """The table of minima and the table of times."""
    minima, times = [], []
    solved: list[list[float]] = []
    for problem, name, *published in TABLE_1:
        script = read(problem)
        known = float(re.findall(r"Minimum of f: (\S+)", script)[0])
        objective = f"(f {' '.join(re.findall(r'declare-const ([^ ]+)', script))})"
        runs = [solver.run(script, flags, [objective]) for flags in MODES.values()]
        print(f"{name:18}", *(f"{duration(run):>12}" for run in runs), file=sys.stderr)
        minima.append([name, fixed(known), *(run.failure or fixed(run.values[0]) for run in runs)])
        times.append(time_row(name, [duration(run) for run in runs], speed_up(runs[0], runs[1]), published))
        if not any(run.failure for run in runs):
            solved.append([run.seconds for run in runs] + published)
    if solved:
        means = [math.prod(column) ** (1 / len(column)) for column in zip(*solved, strict=True)]
        name = f"Geometric mean of the {len(solved)} that every mode solves"
        ours = [milliseconds(mean) for mean in means[: len(MODES)]]
        times.append(time_row(name, ours, f"{means[0] / means[1]:.2f}", means[len(MODES) :]))
    headings = ["Name", *MODES, "Speed-up from L-Opt.", "Published, no L-Opt.", "Published, L-Opt."]
    return table(["Name", "Global", *MODES], minima), table(headings, times)


def speed_up(slow: Run, fast: Run) -> str:
    return "" if slow.failure or fast.failure else f"{slow.seconds / fast.seconds:.2f}"


def time_row(name: str, ours: list[str], ratio: str, published: list[float]) -> list[str]:
    return [name, *ours, ratio, *map(milliseconds, published)]


def lyapunov(solver: Solver) -> str:
    rows = []
    for problem, name, published in LYAPUNOV:
        for mode, flags in MODES.items():
            run = solver.run(read(problem), flags, ["c1", "c2", "c3"])
            print(f"{name}, {mode}: {duration(run)}", file=sys.stderr)
            monomials = zip(run.values, ["x₁²", "x₂²", "x₁x₂"], strict=False)
            function = " + ".join(f"{50 * c:.4f} {monomial}" for c, monomial in monomials)
            rows.append([name, mode, function, duration(run), milliseconds(published) * (mode == "L-Opt.")])
    return table(["System", "Mode", "V", "Time, ms", "Published, ms"], rows, text_columns=3)


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    return str(names[0]) if names else platform.machine()


def page(solver: Solver) -> str:
    version = subprocess.run([solver.command, "--version"], stdout=subprocess.PIPE, text=True, check=True)
    minima, times = optimisation(solver)
    modes = [[mode, f"`{' '.join(flags)}`" if flags else "none"] for mode, flags in MODES.items()]
    return f"""\
# The paper's experiments

Table 1 and the two Lyapunov functions of Kong, Solar-Lezama and Gao, "Delta-Decision Procedures for
Exists-Forall Problems over the Reals" (CAV 2018), solved by efsolve. The problems are in `smt2/`,
with the formulas and ranges of the authors' benchmark. This command runs them and writes this page:

    scripts/paper.py --timeout {solver.timeout:g}

## Method

{version.stdout.splitlines()[0]}, one thread of {processor()}.
A time is that of the whole process; under {SHORT_SECONDS:g} s it is the best of {REPEATS} runs.
`--paper` is the published procedure alone, and "L-Opt." is its local optimisation of counterexamples.

{table(["Column", "Flags"], modes, text_columns=2)}

"Published" times are the paper's own, for dReal on a 2.9 GHz Intel Core i7 of 2017. That is another
machine: [benchmarks.md](benchmarks.md) has the comparison with dReal.

## Minimum found

The value of the objective at the witness, with δ = 0.0001. "Global" is the minimum that the problem's
file states. The last five problems are constrained, and δ weakens their constraints too.

{minima}

## Time, in milliseconds

{times}

## Lyapunov functions

V is positive and decreases on 0.1 ≤ ‖x‖ ≤ 1, to within δ = 0.05. Any such function is a right answer, so
the coefficients differ from mode to mode, and from the paper's.

{lyapunov(solver)}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each run (default: 60)")
    parser.add_argument("--solver", type=Path, help="an efsolve binary (default: build this checkout)")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/paper.md", help="the page to write")
    options = parser.parse_args()
    if options.solver is None:
        subprocess.run([ROOT / "scripts/run", "--version"], check=True)
    solver = Solver(options.solver or ROOT / "target/release/efsolve", options.timeout)
    options.output.write_text(page(solver), encoding="utf-8")


if __name__ == "__main__":
    main()
