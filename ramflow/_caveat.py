"""A caveat on a result, as a code that programs can act on."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, init=False)
class Caveat:
    """Something that the reader of a figure should know, such as `Caveat("pooled", group="pumps")`.

    Code decides by `code` alone. The values, which must be hashable, fill in the sentence that
    `tasks.presentation.wording` keeps for that code.
    """

    code: str
    values: tuple[tuple[str, Any], ...]

    def __init__(self, code: str, /, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", tuple(values.items()))
