"""The build backend of the wheel: maturin, after putting in place what maturin would leave out.

maturin packs a module or a command, and the wheel is to hold both. So the command is built here, into the
folder that `tool.maturin.data` names. The third-party licence texts go where `license-files` looks.
"""

import json
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import maturin

from third_party import licence_texts

_SCRIPTS = Path("target/wheel/scripts")
_LICENCES = Path("target/THIRD-PARTY-LICENCES.txt")


def _write_licences() -> None:
    _SCRIPTS.mkdir(parents=True, exist_ok=True)
    _LICENCES.write_text(licence_texts(), encoding="utf-8")


def _build_command() -> None:
    build = "cargo build --release --locked --bin efsolve --message-format json-render-diagnostics"
    messages = subprocess.run(build.split(), check=True, stdout=subprocess.PIPE, text=True).stdout
    built = next(path for line in messages.splitlines() if (path := json.loads(line).get("executable")))
    subprocess.run(["strip", shutil.copy(built, _SCRIPTS)], check=True)


def _after(hook: Callable[..., str], *steps: Callable[[], None]) -> Callable[..., str]:
    def run(*args: Any, **kwargs: Any) -> str:
        for step in steps:
            step()
        return hook(*args, **kwargs)

    return run


def get_requires_for_build_wheel(config_settings: object = None) -> list[str]:
    """NLopt is built by CMake, and GMP's assembly goes through m4."""
    tools = {"cmake": "cmake>=3.13,<5", "m4": "cmeel-m4==1.4.20"}
    return [requirement for tool, requirement in tools.items() if not shutil.which(tool)]


build_wheel = _after(maturin.build_wheel, _write_licences, _build_command)
build_sdist = _after(maturin.build_sdist, _write_licences)
prepare_metadata_for_build_wheel = _after(maturin.prepare_metadata_for_build_wheel, _write_licences)
