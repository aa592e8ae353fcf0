"""The licence texts of all that is linked into efsolve, from the crates' own sources."""

import json
import re
import subprocess
from collections import defaultdict
from pathlib import Path

_NOTICE = re.compile(r"(LICEN[CS]E|COPYING|COPYRIGHT|NOTICE|UNLICENSE)([-._v].*)?", re.IGNORECASE)
_PREFACE = """efsolve contains the works below, linked statically. licences.md says what that means, and how to relink.
NLopt's Luksan solvers, under the LGPL 2.1 or later, are passed on under the LGPL 3.0, whose text is below.
"""


def _cargo(arguments: str) -> str:
    return subprocess.run(
        ["cargo", *arguments.split(), "--locked"], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def _notices(folder: Path) -> list[Path]:
    """Those of the crate, and of the C libraries within it."""
    found = [path for path in sorted(folder.rglob("*")) if _NOTICE.fullmatch(path.name)]
    files = [file for path in found for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return [file for file in files if file.suffix not in (".c", ".rs", ".html")]


def licence_texts() -> str:
    """A list of the crates, and then each different text once, under the names of its files."""
    tree = _cargo("tree --workspace --edges normal,no-proc-macro --prefix none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates: list[str] = []
    sources: dict[str, list[str]] = defaultdict(list)
    for package in json.loads(_cargo("metadata --format-version 1"))["packages"]:
        if package["source"] and (package["name"], "v" + package["version"]) in linked:
            name, folder = f"{package['name']} {package['version']}", Path(package["manifest_path"]).parent
            authors = f", by {', '.join(package['authors'])}" if package["authors"] else ""
            crates.append(f"{name}{authors}: {package['license']}")
            for file in _notices(folder):
                text = file.read_text(encoding="utf-8", errors="replace").strip()
                sources[text].append(f"{name}: {file.relative_to(folder)}")
    sections = ["\n".join(["=" * 80, *names, "=" * 80, "", text, ""]) for text, names in sources.items()]
    return "\n".join([_PREFACE, *crates, "", *sections])
