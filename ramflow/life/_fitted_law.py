"""The law that was chosen for one unit, with its uncertainty."""

from dataclasses import dataclass

from ramflow.life._law import Law
from ramflow.life._process import PowerLawProcess


@dataclass(frozen=True)
class FittedLaw:
    """A chosen law and its uncertainty.

    `draws` holds DRAWS equally likely laws, of which the first 64, 128 or 256 are balanced too. Draws
    of units that share a fit move together, those of others are independent, and a given law repeats.
    `pattern` is the verdict on its wear: "wear_out", "early", "random" or "not_known".
    `process` is set when failures come ever faster. Units that share a shape have the same `shape_name`.
    """

    law: Law
    draws: Law
    pattern: str
    process: PowerLawProcess | None = None
    shape_name: str = ""
