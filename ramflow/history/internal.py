"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.history._timeline import (
    DAY,
    FAILURE,
    IGNORE,
    NO_TIME,
    RENEWAL,
    SECOND,
    STOP,
    TYPES,
    Ints,
    Mask,
    Timeline,
    first_of_each,
    micros,
)

__all__ = [
    "DAY",
    "FAILURE",
    "IGNORE",
    "NO_TIME",
    "RENEWAL",
    "SECOND",
    "STOP",
    "TYPES",
    "Ints",
    "Mask",
    "Timeline",
    "first_of_each",
    "micros",
]
