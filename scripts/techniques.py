#!/usr/bin/env python3
"""Prints what each technique of the search buys: the problems lost, and the time, without it alone."""

import argparse
import csv
import math
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOLVER = ROOT / "target/release/efsolve"
# Shorter runs are mostly start-up, and are not compared.
NOISE_SECONDS = 0.02


@dataclass(frozen=True)
class Problem:
    path: Path
    flags: tuple[str, ...]


def problems(folder: Path) -> list[Problem]:
    """The files of a folder, with the δ that its index.tsv gives each, if it has one."""
    if not (folder / "index.tsv").exists():
        return [Problem(path, ()) for path in sorted(folder.glob("*.smt2"))]
    with (folder / "index.tsv").open() as index:
        rows = csv.DictReader(index, delimiter="\t")
        return [Problem(folder / row["file"], ("--delta", row["delta"])) for row in rows]


def seconds(problem: Problem, timeout: float, *flags: str) -> float | None:
    """The wall time of one run, if it gives an answer."""
    command = [str(SOLVER), "--timeout", str(timeout), *problem.flags, *flags, str(problem.path)]
    start = time.perf_counter()
    replies = subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()
    answered = "unknown" not in replies and ("unsat" in replies or "delta-sat" in replies)
    return time.perf_counter() - start if answered else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=1.0)
    arguments = parser.parse_args()
    every = [problem for folder in arguments.folders for problem in problems(folder)]
    base = {problem: taken for problem in every if (taken := seconds(problem, arguments.timeout))}
    print(f"{len(base)} of {len(every)} are solved with every technique.\n")
    print("| Without | Lost | Twice as slow | Twice as fast | Time | Worst hit |")
    print("| --- | --: | --: | --: | --: | --- |")
    for name in re.findall(r'\("([a-z-]+)", Self::', (ROOT / "src/search/settings.rs").read_text()):
        times = {problem: seconds(problem, arguments.timeout, "--without", name) for problem in base}
        ratios = {problem: (taken or arguments.timeout) / base[problem] for problem, taken in times.items()}
        clear = [
            ratios[problem]
            for problem, taken in times.items()
            if taken and max(taken, base[problem]) > NOISE_SECONDS
        ]
        lost = [problem for problem, taken in times.items() if taken is None]
        mean = math.exp(sum(map(math.log, ratios.values())) / len(ratios))
        worst = max(lost or ratios, key=ratios.__getitem__).path.stem
        slower, faster = sum(ratio > 2 for ratio in clear), sum(ratio < 0.5 for ratio in clear)
        print(f"| `{name}` | {len(lost)} | {slower} | {faster} | {mean:.2f}x | {worst} |", flush=True)


if __name__ == "__main__":
    main()
