"""What the packages of the library and the pipeline share. All of it may change in any release."""

from ramflow.internal.arrays import Array, quiet, take_rows
from ramflow.internal.bounds import check_chance, tails
from ramflow.internal.caveats.catalogue import Caveat
from ramflow.internal.ragged import Ragged
from ramflow.internal.spreading import spread

__all__ = ["Array", "Caveat", "Ragged", "check_chance", "quiet", "spread", "tails", "take_rows"]
