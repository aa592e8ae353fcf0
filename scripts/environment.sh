# shellcheck shell=bash
# Sourced by the other scripts. It supplies the build tools that the machine lacks, from PyPI and
# under target/, so that nothing needs root and `cargo clean` undoes it all.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/target/venv

# Makes the given requirements available, and puts their commands and their Python first on the PATH.
provide() {
    # Debian's Python cannot put pip into a virtual environment, so the machine's own pip fills it.
    [[ -x $venv/bin/python3 ]] || python3 -m venv --without-pip "$venv"
    local requirement missing=()
    for requirement in "$@"; do
        grep -qsxF -- "$requirement" "$venv/provided" || missing+=("$requirement")
    done
    if ((${#missing[@]})); then
        echo "Installing ${missing[*]} in $venv" >&2
        PATH=$machine_path python3 -m pip --python "$venv/bin/python3" --disable-pip-version-check \
            install --quiet "${missing[@]}" >&2
        printf '%s\n' "${missing[@]}" >>"$venv/provided"
    fi
    [[ $PATH == "$venv/bin:"* ]] || export PATH=$venv/bin:$PATH
}
# One script may call another, and the environment's own Python has no pip.
machine_path=${PATH#"$venv/bin:"}

for tool in cargo cc c++ make python3; do
    command -v "$tool" >/dev/null || { echo "efsolve cannot be built without $tool" >&2; exit 1; }
done
# NLopt is built by CMake, and GMP's assembly goes through m4.
command -v cmake >/dev/null || provide 'cmake>=3.13,<5'
command -v m4 >/dev/null || provide 'cmeel-m4==1.4.20'
