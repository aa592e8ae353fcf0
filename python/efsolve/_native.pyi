from typing import Literal, TypedDict

from .solver import Options
from .term import Sort

__version__: str

class Error(ValueError): ...

class Reply(TypedDict):
    answer: Literal["unsat", "delta-sat", "sat", "unknown"]
    reason: str | None
    values: list[tuple[str, Sort, str]]
    is_exact: bool
    delta: float
    bounds: list[tuple[float, float]]
    proof: str | None
    warnings: list[str]
    statistics: list[tuple[str, int]]

def constants(scripts: list[str]) -> list[tuple[str, Sort]]: ...
def decide(scripts: list[str], settings: Options, proof: str | None) -> Reply: ...
