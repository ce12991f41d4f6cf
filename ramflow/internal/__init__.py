"""What the packages of the library and the pipeline share. All of it may change in any release."""

from ramflow.internal.arrays import Array, check_chance, quiet, take_rows
from ramflow.internal.caveats.catalogue import Caveat
from ramflow.internal.ragged import Ragged

__all__ = ["Array", "Caveat", "Ragged", "check_chance", "quiet", "take_rows"]
