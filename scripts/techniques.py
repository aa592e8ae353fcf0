#!/usr/bin/env python3
"""Prints what each technique of the search buys: the problems lost, and the work, without it alone."""

import argparse
import csv
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOLVER = ROOT / "target/release/efsolve"
# About what starting the process costs, so that a small difference in a tiny run does not count.
START_WORK = 1_000_000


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


def work(problem: Problem, timeout: float, *flags: str) -> int | None:
    """The work that one run counts, if it gives an answer. Unlike time, it repeats exactly."""
    command = [str(SOLVER), "--stats", "--timeout", str(timeout), *problem.flags, *flags, str(problem.path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    replies = done.stdout.split()
    if "unknown" in replies or not ("unsat" in replies or "delta-sat" in replies):
        return None
    return START_WORK + sum(map(int, re.findall(r"^work +(\d+)", done.stderr, re.MULTILINE)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=1.0)
    arguments = parser.parse_args()
    every = [problem for folder in arguments.folders for problem in problems(folder)]
    base = {problem: taken for problem in every if (taken := work(problem, arguments.timeout))}
    print(f"{len(base)} of {len(every)} are solved with every technique.\n")
    print("| Without | Lost | Twice the work | Half the work | Hit hardest |")
    print("| --- | --: | --: | --: | --- |")
    for variant in re.findall(r"(?m)^    ([A-Z]\w+),$", (ROOT / "src/search/settings.rs").read_text()):
        name = re.sub(r"\B(?=[A-Z])", "-", variant).lower()
        runs = {problem: work(problem, arguments.timeout, "--without", name) for problem in base}
        ratios = {problem: taken / base[problem] for problem, taken in runs.items() if taken}
        lost = [problem for problem in base if problem not in ratios]
        worst = min(lost, key=base.__getitem__) if lost else max(ratios, key=ratios.__getitem__)
        harm = "lost" if lost else f"{ratios[worst]:.0f}x"
        more, less = sum(r > 2 for r in ratios.values()), sum(r < 0.5 for r in ratios.values())
        print(f"| `{name}` | {len(lost)} | {more} | {less} | {worst.path.stem}, {harm} |", flush=True)


if __name__ == "__main__":
    main()
